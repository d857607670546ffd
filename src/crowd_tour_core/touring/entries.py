"""The nodes at which a robot among people may join the graph, from where it really is."""

import math
from itertools import compress

import numpy as np

from crowd_tour_core.blockage.passage import CLOSE_PERSON_M, DETOUR_M, SHUT, stop_effects, way_effects
from crowd_tour_core.planning.problem import Entry, Problem
from crowd_tour_core.space.geometry import Pose, bearing, distance_to_points, turn_angle
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.support.lazy import nx
from crowd_tour_core.touring.blockage_checks import LIKELY_CHANCE
from crowd_tour_core.touring.state import TourState

NEARBY_M = 9.0  # nodes in sight within this distance are candidates
MAX_ENTRIES = 4  # half are the cheapest to reach, and half are the best placed for the target
ONWARD_WEIGHT = 0.9  # of the time from an entry to the target, in choosing the second half
ON_NODE_M = 1.3  # within this distance, the robot is taken to be at the node
ROUNDABOUT_M = 6.0  # a node is no candidate if the open edges to it are this much longer than a straight line
NEAR_PEOPLE_M = 2.5  # with people standing this near, even a robot that is at its node gets a choice
SHUT_S = 60.0  # the price of a way that people may shut
DRIVING_PRICE = 1.15  # driving costs a little more than waiting, so that a robot with time to spare stands still
KEEP_ON_S = 3.0  # the bonus for the node ahead: turning back must gain more than this


def entries(state: TourState, problem: Problem, pose: Pose, standing: Floats) -> tuple[Entry, ...]:
    """Return the nearest free nodes, and those best placed for the last target.

    A robot that is at its node, with nobody standing near, has no choice to make and gets none.
    """
    graph, here = problem.graph, np.array(pose[:2])
    metres = np.hypot(*(graph.xy - here).T)
    is_alone = distance_to_points(here[None], standing)[0] > NEAR_PEOPLE_M
    if metres[problem.node] <= ON_NODE_M and is_alone and not state.whereabouts.is_off_graph:
        return ()
    ahead = next((int(graph.head[edge]) for edge in problem.edges if edge == state.whereabouts.broken_off), None)
    near = np.flatnonzero(metres <= NEARBY_M)
    near = near[state.model.free_space.in_sight(here, graph.xy[near])].tolist()
    nodes = _joined_to_present_node(problem, list(dict.fromkeys([problem.node, *near, ahead])))
    entries = _priced(state, problem, pose, np.ascontiguousarray(standing), nodes, ahead)

    onward_s, targets = problem.distances(graph.length_m / state.model.robot.top_speed), problem.targets()
    last_target = next(map(graph.node, state.plan), None)
    onward_s = onward_s[:, targets.index(last_target)] if last_target in targets else onward_s.min(axis=1)
    cheapest = sorted(entries, key=lambda entry: (entry.node != ahead, entry.cost_s))
    half = MAX_ENTRIES // 2
    on_the_way = sorted(cheapest[half:], key=lambda entry: entry.cost_s + ONWARD_WEIGHT * onward_s[entry.node])
    return tuple((cheapest[:half] + on_the_way)[:MAX_ENTRIES])


def _priced(
    state: TourState, problem: Problem, pose: Pose, standing: Floats, nodes: list[int], ahead: int | None
) -> list[Entry]:
    """Return an entry for each node that people have not taken.

    Nodes that people shut off are left out too, unless they shut off all.
    """
    xy, robot, heading_now = problem.graph.xy[nodes], state.model.robot, pose[2]
    entries: list[Entry] = []
    shut: list[Entry] = []
    ways = np.stack([np.broadcast_to(pose[:2], xy.shape), xy], axis=1)
    effects = way_effects(state.model.free_space, robot.radius, ways, standing, True)
    is_taken = stop_effects(state.model.free_space, robot.radius, xy, standing)[:, SHUT] > 0.0
    for node, effect in compress(zip(nodes, effects.tolist(), strict=True), ~is_taken):
        metres = math.dist(pose[:2], problem.graph.position(node))
        heading = bearing(pose[:2], problem.graph.position(node)) if metres > ON_NODE_M else heading_now
        seconds = (metres + effect[DETOUR_M]) / robot.top_speed
        seconds += problem.turning.s_per_rad * turn_angle(heading_now, heading)
        cost_s = DRIVING_PRICE * seconds + SHUT_S * effect[SHUT]
        if node == ahead:
            cost_s -= KEEP_ON_S
        cost_s += problem.closeness_weight * effect[CLOSE_PERSON_M] / robot.top_speed
        entry = Entry(node, seconds, cost_s, heading)
        if effect[SHUT] >= LIKELY_CHANCE:
            shut.append(entry)
        else:
            entries.append(entry)
    return entries or shut


def _joined_to_present_node(problem: Problem, nodes: list[int | None]) -> list[int]:
    """Keep the nodes that the robot can go to without cutting past a closed edge or against a one-way edge."""
    graph, network = problem.graph, problem.network()
    there_m = nx.single_source_dijkstra_path_length(network, problem.node, weight="length_m")
    if_open_m = nx.single_source_dijkstra_path_length(graph.network().to_undirected(), problem.node, weight="length_m")
    can_return = nx.ancestors(network, problem.node) | {problem.node}

    def is_joined(node: int) -> bool:
        if node not in can_return:
            return False
        straight_m = math.dist(graph.xy[problem.node], graph.xy[node])
        return bool(there_m.get(node, math.inf) <= min(if_open_m[node] + 1e-6, straight_m + ROUNDABOUT_M))

    return [node for node in nodes if node is not None and is_joined(node)]
