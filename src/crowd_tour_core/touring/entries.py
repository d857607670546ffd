"""Where a robot that is not on a node joins the graph."""

import math
from dataclasses import replace
from itertools import compress, islice

import numpy as np

from crowd_tour_core.blockage.forecast import LIKELY_CHANCE
from crowd_tour_core.blockage.passage import CLOSE_PERSON_M, DETOUR_M, SHUT, stop_effects, way_effects
from crowd_tour_core.driving.tolerances import TOLERANCES
from crowd_tour_core.planning.problem import Entry, Problem, distances_to
from crowd_tour_core.planning.request import why_infeasible
from crowd_tour_core.space.geometry import Pose, bearing, distance_to_points, turn_angle
from crowd_tour_core.support.arrays import Floats, Ints
from crowd_tour_core.touring.situation import Situation
from crowd_tour_core.touring.state import TourState
from crowd_tour_core.touring.whereabouts import Footing, is_at, is_between, nearest_in_sight

NEARBY_M = 9.0  # nodes in sight within this distance are candidates
ROUNDABOUT_M = 6.0  # a node is no candidate if the open edges to it are this much longer than a straight line
SHUT_S = 60.0  # the price of a way that people may shut
DRIVING_PRICE = 1.15  # driving costs a little more than waiting, so that a robot with time to spare stands still
KEEP_ON_S = 3.0  # the bonus for the node ahead: turning back must gain more than this


def anchors(state: TourState, situation: Situation) -> list[int]:
    """Return the nodes from which a robot that is off the graph may plan its tour, best first.

    On an edge that was broken off, those are its ends. Elsewhere they are the nearest nodes, but a robot that people
    have held up keeps to its last one. A robot that can reach neither of two nodes is shut in, so two are enough.
    """
    problem, whereabouts, graph = state.agenda.problem, state.whereabouts, state.graph
    here = situation.pose[:2] if situation.pose else graph.position(problem.node)
    edge, barred = whereabouts.broken_off, whereabouts.barred(situation.closed)
    nodes = nearest_in_sight(graph, state.model.free_space, here)
    if edge is not None:
        tail, head = int(graph.tail[edge]), int(graph.head[edge])
        if state.failures.edge_free_at(edge) > situation.time:
            barred.add(head)
        if is_between(graph, tail, head, here):
            nodes = [tail, head]
    if whereabouts.footing is not Footing.ASTRAY or is_at(graph, problem.node, here):
        nodes.insert(0, problem.node)
    nodes = [node for node in dict.fromkeys(nodes) if node not in barred]
    feasible = (node for node in nodes if why_infeasible(replace(problem, node=node)) is None)
    return list(islice(feasible, 2))


def entries(state: TourState, problem: Problem, situation: Situation, may_cut_across: bool) -> list[Entry]:
    """Return a few nodes at which to join the graph, the best placed for the last plan's first target first.

    The problem's own node is a candidate, as is the one ahead on an edge that was broken off. With `may_cut_across`,
    so are those in sight. A robot that is at its node, with nobody standing near, has no choice and gets none.
    """
    graph, whereabouts, standing, pose = problem.graph, state.whereabouts, situation.people.standing, situation.pose
    if pose is None:
        return []
    here = np.array(pose[:2])
    metres = np.hypot(*(graph.xy - here).T)
    is_alone = distance_to_points(here[None], standing)[0] > TOLERANCES.swerve_m
    is_on_node = is_alone and metres[problem.node] <= TOLERANCES.on_node_m
    if not whereabouts.is_off_graph and (is_on_node or not may_cut_across):
        return []
    barred = whereabouts.barred(situation.closed)
    ahead = [
        int(graph.head[edge])
        for edge in problem.edges
        if edge == whereabouts.broken_off and graph.tail[edge] == problem.node
    ]
    near = np.flatnonzero(metres <= NEARBY_M) if may_cut_across else np.empty(0, np.int64)
    near = near[state.model.free_space.in_sight(here, graph.xy[near])]
    nodes = [node for node in dict.fromkeys([problem.node, *near.tolist(), *ahead]) if node not in barred]
    priced = _priced(state, problem, pose, np.ascontiguousarray(standing), joined(problem, nodes), ahead)

    onward_s, targets = problem.distances(graph.length_m / state.model.robot.top_speed), problem.targets()
    last_target = next(map(graph.node, state.arrivals), None)
    onward_s = onward_s[:, targets.index(last_target)] if last_target in targets else onward_s.min(axis=1)

    def promise(entry: Entry) -> float:
        return entry.cost_s + 0.9 * float(onward_s[entry.node])  # of two nodes in a row, the nearer wins

    cheapest = sorted(priced, key=lambda entry: (entry.node not in ahead, entry.cost_s))
    return sorted(cheapest[:2] + sorted(cheapest[2:], key=promise)[:2], key=promise)


def _priced(
    state: TourState, problem: Problem, pose: Pose, standing: Floats, nodes: list[int], ahead: list[int]
) -> list[Entry]:
    """Return an entry for each node that people have not taken, nor shut off unless they shut off all."""
    xy, robot, space = problem.graph.xy[nodes], state.model.robot, state.model.free_space
    effects = way_effects(space, robot.radius, np.stack([np.broadcast_to(pose[:2], xy.shape), xy], 1), standing, True)
    is_taken = stop_effects(space, robot.radius, xy, standing)[:, SHUT] > 0.0
    by_shut: dict[bool, list[Entry]] = {False: [], True: []}
    for index in np.flatnonzero(~is_taken).tolist():
        node, effect, position = nodes[index], effects[index].tolist(), problem.graph.position(nodes[index])
        metres = math.dist(pose[:2], position)
        heading = bearing(pose[:2], position) if metres > TOLERANCES.on_node_m else pose[2]
        seconds = (metres + effect[DETOUR_M]) / robot.top_speed + problem.turning.s_per_rad * turn_angle(
            pose[2], heading
        )
        cost_s = DRIVING_PRICE * seconds + SHUT_S * effect[SHUT] - KEEP_ON_S * (node in ahead)
        cost_s += problem.closeness_weight * effect[CLOSE_PERSON_M] / robot.top_speed
        by_shut[effect[SHUT] >= LIKELY_CHANCE].append(Entry(node, seconds, cost_s, heading))
    return by_shut[False] or by_shut[True]


def joined(problem: Problem, nodes: list[int], roundabout_m: float = ROUNDABOUT_M) -> list[int]:
    """Keep the nodes that the robot can go to without cutting past a closed edge or against a one-way edge."""
    graph, edges = problem.graph, list(problem.edges)

    def metres_from(tail: Ints, head: Ints, length_m: Floats) -> Floats:
        return distances_to([problem.node], len(graph.names), head, tail, length_m)[nodes, 0]

    there_m = metres_from(graph.tail[edges], graph.head[edges], graph.length_m[edges])
    back_m = metres_from(graph.head[edges], graph.tail[edges], graph.length_m[edges])
    if_open_m = metres_from(np.r_[graph.tail, graph.head], np.r_[graph.head, graph.tail], np.tile(graph.length_m, 2))
    straight_m = np.hypot(*(graph.xy[nodes] - graph.xy[problem.node]).T)
    is_joined = np.isfinite(back_m) & (there_m <= np.minimum(if_open_m + 1e-6, straight_m + roundabout_m))
    return list(compress(nodes, is_joined))
