"""Building graphs on floor maps, and checking them."""
