"""From choices at a fork to the posteriors of the two choice functions."""
