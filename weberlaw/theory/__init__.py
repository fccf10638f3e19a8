"""What a turning law makes a colony do: derivations, continuation and bridge models."""
