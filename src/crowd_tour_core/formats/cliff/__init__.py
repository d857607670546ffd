"""Published CLiFF maps."""
