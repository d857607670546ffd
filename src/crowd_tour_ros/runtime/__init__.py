"""What the nodes share while they run."""
