"""A posterior of the turning law that allows for what traffic cannot show. docs/beta.md has the method."""
