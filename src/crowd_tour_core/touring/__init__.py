"""A tour under way."""
