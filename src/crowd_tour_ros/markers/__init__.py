"""What RViz is shown: a function for each layer, from the core's objects to markers."""
