"""The words and the figure of each check of ``validate``. The judging is done in ``methods.validation``."""
