"""Geometry, the floor map, the topological map, and the robot that moves on them."""
