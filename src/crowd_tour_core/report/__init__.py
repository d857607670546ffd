"""Tours and models for the eye: a web page, pictures, and the look that RViz shares with them."""
