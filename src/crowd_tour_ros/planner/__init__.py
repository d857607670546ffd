"""The parts of the tour_planner node."""
