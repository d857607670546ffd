"""Tours through recorded crowds, without ROS."""
