"""The public functions: the only code that joins stages."""
