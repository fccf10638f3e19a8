"""Predictions set against simulated ants. Each check measures once, and ``judge`` takes the prediction to test."""
