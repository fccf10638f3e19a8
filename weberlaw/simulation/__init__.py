"""Simulated ants, and videos of them."""
