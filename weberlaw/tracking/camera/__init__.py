"""Telling how the camera has moved."""
