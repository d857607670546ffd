"""The tour MDP, and its states as a search meets them.

A state is a place and a tick of the clock. A place is a node, the robot's heading and a bit set of the stops still
pending, so all that does not depend on time is worked out once for a place.

An action turns onto an edge and drives it, with an outcome per band, or waits.
"""

import math
from typing import NamedTuple

import numpy as np

from crowd_tour_core.planning.heuristic import Heuristic, lower_bound
from crowd_tour_core.planning.problem import Problem
from crowd_tour_core.planning.travel import TravelTable
from crowd_tour_core.support.arrays import Bools, Floats, Ints
from crowd_tour_core.support.compiled import lean_kernel

PLACES, CHILDREN, STATES, WORK = range(4)  # what `SearchMemory.used` counts
NODE, STOPS_LEFT, FIRST_CHILD, HASH, HEADING, PENDING = range(6)  # the columns of `SearchMemory.places`
ANY_HEADING = 0  # the number of the heading that is unknown, or does not matter
_MIX = -7046029254386353131  # the hash multiplier: 2^64 divided by the golden ratio, as a signed number
_DEAD_END_FACTOR = 10.0  # a dead end costs this many times the time bound, which is more than any finished tour


class Mdp(NamedTuple):
    """The tour MDP, as arrays that compiled code can read."""

    travel: TravelTable
    exit_offsets: Ints  # (nodes + 1,)
    exits: Ints  # open edges
    head: Ints  # (edges,)
    fallback: Ints  # (edges,) the node to which the last outcome leads instead, or -1. It is empty if none has one.
    stop_of_node: Ints  # (nodes,) or -1
    needs: Ints  # (stops, words) the stops that must come first
    end: int  # or -1
    wait_s: int  # 0: the robot cannot wait
    last_tick: int
    dead_end_cost: float  # of a state past the last tick; NaN where the clock just stops there
    level_of_row: Ints  # (rows,) the heuristic's level
    turn_s_per_rad: float
    headings: Floats  # every heading that the robot can have; the next three fields are indices into this
    start_heading: int
    heading_of_edge: Ints  # (edges,)
    facing_of_node: Ints  # (nodes,) which the robot takes when it serves the node or ends there


class SearchMemory(NamedTuple):
    """The tables of one search. Their size is fixed, and the search ends when one is full."""

    used: Ints  # (4,)
    places: Ints  # (places, PENDING + words)
    bounds: Floats  # (places, levels) NaN until needed
    children: Ints  # the place that each exit of a place leads to, and then that of its fallback
    place_slots: Ints  # hash table of place + 1
    keys: Ints  # hash table of state + 1; a state's slot indexes the next three arrays
    value: Floats
    solved: Bools
    marked: Bools


def tour_mdp(problem: Problem, travel: TravelTable, wait_s: int, time_bound_s: float | None, level_of_row: Ints) -> Mdp:
    """Build the MDP of a problem.

    Without a time bound, states have no time once the table's last row is reached.
    """
    stop_of_node = np.full(len(problem.graph.names), -1, dtype=np.int64)
    stop_of_node[list(problem.stops)] = np.arange(len(problem.stops))
    needs = np.zeros((len(problem.stops), len(problem.stops)), dtype=np.bool_)
    for before, after in problem.rules:
        needs[stop_of_node[after], stop_of_node[before]] = True
    last_s = len(travel.cost) - 1 if time_bound_s is None else time_bound_s
    headings, start_heading, heading_of_edge, facing_of_node = _number_headings(problem)
    return Mdp(
        travel,
        *problem.exits(),
        problem.graph.head,
        np.empty(0, np.int64),
        stop_of_node,
        bit_sets(needs),
        -1 if problem.end is None else problem.end,
        wait_s,
        int(last_s * travel.ticks_per_s),
        math.nan if time_bound_s is None else _DEAD_END_FACTOR * time_bound_s,
        level_of_row,
        float(problem.turning.s_per_rad),
        headings,
        start_heading,
        heading_of_edge,
        facing_of_node,
    )


def _number_headings(problem: Problem) -> tuple[Floats, int, Ints, Ints]:
    """Return the distinct headings, and the indices of the robot's, each edge's and each node's facing.

    If turns are free, every heading is ANY_HEADING, so that places do not differ by it.
    """
    turning, graph = problem.turning, problem.graph
    facings = [turning.facings.get(node, math.nan) for node in range(len(graph.names))]
    angles = np.concatenate([[turning.heading], graph.heading, facings])
    matters = np.isfinite(angles) & (turning.s_per_rad > 0.0)
    numbers = np.full(len(angles), ANY_HEADING, dtype=np.int64)
    distinct, inverse = np.unique(angles[matters], return_inverse=True)
    numbers[matters] = 1 + inverse
    return np.append(math.nan, distinct), int(numbers[0]), numbers[1 : -len(facings)], numbers[-len(facings) :]


def bit_sets(members: Bools) -> Ints:
    """Pack (sets, n) truth values into (sets, words)."""
    padded = np.zeros((len(members), 64 * (members.shape[1] // 64 + 1)), dtype=np.bool_)
    padded[:, : members.shape[1]] = members
    return np.packbits(padded, axis=1, bitorder="little").view("<i8")


def new_memory(mdp: Mdp, levels: int, states: int) -> SearchMemory:
    """Allocate tables for this many states, and as many places."""
    slots = 2 ** math.ceil(math.log2(2 * states))
    return SearchMemory(
        np.zeros(4, dtype=np.int64),
        np.empty((states, PENDING + mdp.needs.shape[1]), dtype=np.int64),
        np.empty((states, levels)),
        np.empty(4 * states, dtype=np.int64),
        np.zeros(slots, dtype=np.int64),
        np.zeros(slots, dtype=np.int64),
        np.empty(slots),
        np.zeros(slots, dtype=np.bool_),
        np.zeros(slots, dtype=np.bool_),
    )


@lean_kernel
def is_full(mdp: Mdp, memory: SearchMemory) -> bool:
    """Say whether expanding one more state could overflow a table."""
    spare = len(mdp.stop_of_node) * mdp.travel.chance.shape[2] + 2
    return bool(
        max(memory.used[PLACES], memory.used[STATES]) + spare >= len(memory.places)
        or memory.used[CHILDREN] + spare >= len(memory.children)
    )


@lean_kernel
def intern_place(memory: SearchMemory) -> int:
    """Return the number of the place that is written in the first free row, keeping that row if it is new."""
    new = int(memory.used[PLACES])
    places, mask, digest = memory.places, len(memory.place_slots) - 1, memory.places[new, NODE]
    for word in range(HEADING, places.shape[1]):
        digest = (digest ^ (digest >> 29)) * _MIX + places[new, word]
    places[new, HASH] = digest
    slot = ((digest ^ (digest >> 32)) * _MIX >> 32) & mask
    while memory.place_slots[slot] > 0:
        old = int(memory.place_slots[slot] - 1)
        same = places[old, HASH] == digest and places[old, NODE] == places[new, NODE]
        for word in range(HEADING, places.shape[1]):
            same = same and places[old, word] == places[new, word]
        if same:
            return old
        slot = (slot + 1) & mask
    memory.place_slots[slot], memory.used[PLACES], places[new, FIRST_CHILD] = new + 1, new + 1, -1
    for level in range(memory.bounds.shape[1]):
        memory.bounds[new, level] = np.nan
    return new


@lean_kernel
def expand(mdp: Mdp, memory: SearchMemory, place: int) -> None:
    """Find the places that a place's exits lead to."""
    node = memory.places[place, NODE]
    memory.places[place, FIRST_CHILD] = memory.used[CHILDREN]
    for exit_ in range(mdp.exit_offsets[node], mdp.exit_offsets[node + 1]):
        edge = mdp.exits[exit_]
        _add_child(mdp, memory, place, edge, mdp.head[edge])
        if len(mdp.fallback):
            _add_child(mdp, memory, place, edge, mdp.fallback[edge] if mdp.fallback[edge] >= 0 else mdp.head[edge])


@lean_kernel
def _add_child(mdp: Mdp, memory: SearchMemory, place: int, edge: int, head: int) -> None:
    places, new, stop = memory.places, memory.used[PLACES], mdp.stop_of_node[head]
    serves = stop >= 0 and (places[place, PENDING + stop // 64] >> (stop % 64)) & 1 == 1
    for word in range(mdp.needs.shape[1]):
        places[new, PENDING + word] = places[place, PENDING + word]
        serves = serves and places[place, PENDING + word] & mdp.needs[stop, word] == 0
    if serves:
        places[new, PENDING + stop // 64] ^= 1 << (stop % 64)
    places[new, NODE], places[new, STOPS_LEFT] = head, places[place, STOPS_LEFT] - serves
    stays = serves or (head == mdp.end and places[new, STOPS_LEFT] == 0)
    faces = stays and mdp.facing_of_node[head] != ANY_HEADING
    places[new, HEADING] = mdp.facing_of_node[head] if faces else mdp.heading_of_edge[edge]
    memory.children[memory.used[CHILDREN]] = intern_place(memory)
    memory.used[CHILDREN] += 1
    memory.used[WORK] += 2


@lean_kernel
def compute_bound(heuristic: Heuristic, memory: SearchMemory, place: int, level: int) -> None:
    """Compute and store the heuristic's bound for a place at one level."""
    size = 0
    for stop in range(len(heuristic.stop_node)):
        heuristic.members[size] = stop
        size += (memory.places[place, PENDING + stop // 64] >> (stop % 64)) & 1
    memory.bounds[place, level] = lower_bound(heuristic, level, memory.places[place, NODE], size)
    memory.used[WORK] += 2 + size * (size + 8) // 16


@lean_kernel
def slot_of(keys: Ints, state: int) -> int:
    """Return the slot that holds the state, or the free one that would."""
    mask = len(keys) - 1
    slot = (state * _MIX >> 32) & mask
    while keys[slot] != state + 1 and keys[slot] != 0:
        slot = (slot + 1) & mask
    return slot
