"""An interval for β that allows for what traffic cannot show."""
