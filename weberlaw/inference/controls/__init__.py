"""Tests of what else could explain the turns."""
