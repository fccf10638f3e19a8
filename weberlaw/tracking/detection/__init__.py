"""Finding the ants in a picture."""
