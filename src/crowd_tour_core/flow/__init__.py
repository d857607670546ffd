"""CLiFF maps: how people move at each place."""
