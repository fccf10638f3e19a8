"""Pseudo-arclength continuation of the equilibria of small systems."""
