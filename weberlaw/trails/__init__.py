"""Tracks to pheromone map to turning events."""
