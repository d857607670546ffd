"""Learning a model from tracks, adding days to it, and carrying it over to another graph."""
