"""Congestion-aware tour planning, without ROS."""
