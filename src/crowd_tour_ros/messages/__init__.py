"""Between the core's objects and ROS messages."""
