"""The one source of every parameter's default, range and description. It imports no ROS."""
