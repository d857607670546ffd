"""What it costs to stay at a stop that a group comes to, and what it costs to leave it to them."""

from crowd_tour_core.planning.problem import Problem
from crowd_tour_core.support.lazy import nx

SURROUNDED_S, SURROUNDED_CLOSENESS = 30.0, 40.0  # the seconds and person-seconds that it takes to get out of a group
RETURNING_S = 30.0  # the usual detour for a stop that is served later
SAME_WAY = 0.5  # the chance that a group goes on to any one of the robot's later stops


def staying_s(problem: Problem) -> float:
    """Return the price of being at a stop when a group gathers round it."""
    return SURROUNDED_S + problem.closeness_weight * SURROUNDED_CLOSENESS


def waiting_s(problem: Problem, stop: int, stay_s: float) -> float:
    """Return the whole wait for a group's stay at a stop.

    The robot is then behind the group, and waits again at those of the group's stops that it cannot put off.
    """
    rules = nx.DiGraph(problem.rules)
    return stay_s * (1.0 + SAME_WAY * (len(nx.descendants(rules, stop)) if stop in rules else 0))


def leaving_s(problem: Problem, stop: int, stay_s: float) -> float:
    """Return the price of leaving a stop to a group: a detour if there is another stop to serve, or else the wait."""
    has_other = any(other != stop and problem.would_serve(other) for other in problem.stops)
    return min(RETURNING_S, stay_s) if has_other else waiting_s(problem, stop, stay_s)
