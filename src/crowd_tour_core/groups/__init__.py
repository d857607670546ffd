"""Groups of people: where they stand, for how long, and where they go next."""
