"""A tour under way: its pending stops, its failures and the choice of each step."""
