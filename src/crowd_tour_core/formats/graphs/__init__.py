"""Files of graphs and of stops: a module for each layout."""
