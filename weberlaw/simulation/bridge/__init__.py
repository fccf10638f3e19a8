"""Agents and colonies on a bridge of two branches."""
