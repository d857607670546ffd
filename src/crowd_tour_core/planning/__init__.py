"""The tour MDP and the planners that choose the next step."""
