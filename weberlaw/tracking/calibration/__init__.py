"""Learning from samples of the footage what its floor and its ants look like."""
