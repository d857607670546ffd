"""Building graphs on floor maps, checking them, and drawing them."""
