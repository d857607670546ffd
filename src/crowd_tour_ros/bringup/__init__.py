"""Starting the nodes, from the demo or from a launch file."""
