"""Errors, files and progress: what every other part needs, and no science."""
