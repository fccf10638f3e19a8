"""Users' tables and our own files."""
