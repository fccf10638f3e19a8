"""Turning laws, sensing sectors, arenas and recordings: what the stages have in common."""
