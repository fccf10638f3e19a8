"""Fitting a turning law to events."""
