"""The arena's wall, as footage and tracks show it."""
