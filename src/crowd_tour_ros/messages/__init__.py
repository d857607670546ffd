"""Conversions between the core's objects and ROS messages."""
