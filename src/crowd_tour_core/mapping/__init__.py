"""Building graphs on floor maps, checking them, and carrying closures and saved tours over to a new graph."""
