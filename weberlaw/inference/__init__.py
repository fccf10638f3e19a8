"""Turning events to a posterior, with its controls."""
