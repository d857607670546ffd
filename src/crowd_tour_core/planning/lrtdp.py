"""Labelled real-time dynamic programming (Bonet and Geffner, 2003) on the tour MDP."""

import math
import time
from dataclasses import dataclass

import numpy as np

from crowd_tour_core.planning.heuristic import Heuristic
from crowd_tour_core.planning.mdp import (
    FIRST_CHILD,
    HEADING,
    NODE,
    PENDING,
    STATES,
    STOPS_LEFT,
    WORK,
    Mdp,
    SearchMemory,
    bit_sets,
    compute_bound,
    expand,
    intern_place,
    is_full,
    new_memory,
    slot_of,
)
from crowd_tour_core.space.geometry import turn_angle
from crowd_tour_core.support.arrays import Ints
from crowd_tour_core.support.compiled import lean_kernel

THRESHOLD_S = 0.01  # the Bellman residual below which a state counts as solved
MAX_STATES = 2**20  # bounds the memory of a search, whose tables are sized when it starts
WAIT, NO_ACTION = -1, -2  # any other action is the number of an exit of the state's node
_TICK_BITS = 32  # a state is one integer: its place in the high bits, and its tick in this many low bits
_TERMINAL = -1  # stands for the slot of a goal or a dead end
_WORK_PER_CLOCK_CHECK = 1_000_000  # the compiled search returns this often, so that the deadline can be checked
_TRIAL, _OPEN, _CLOSED = range(3)  # the rows of the search's stacks


@dataclass(frozen=True)
class Solution:
    """The result of a search, at its start state."""

    edge: int | None  # the greedy action; None is a wait
    value_s: float  # a lower bound, and the optimum once converged
    converged: bool
    work: int


def solve(
    mdp: Mdp,
    heuristic: Heuristic,
    node: int,
    *,
    tick: int = 0,
    work: float = math.inf,
    deadline: float = math.inf,
    seed: int = 0,
    threshold_s: float = THRESHOLD_S,
    max_states: int = MAX_STATES,
) -> Solution:
    """Search from `node` with every stop pending until it is solved, or work, memory or time runs out.

    A unit of work is about one look at a successor. `deadline` is on `time.monotonic`, and is the only
    limit that makes a result depend on the machine.
    """
    min_states = 2 * len(mdp.stop_of_node) * mdp.travel.chance.shape[2] + 64
    memory = new_memory(mdp, len(heuristic.toward), int(max(min_states, min(max_states, work / 16))))
    stops = len(heuristic.stop_node)
    memory.places[0, [NODE, STOPS_LEFT, HEADING]] = node, stops, mdp.start_heading
    memory.places[0, PENDING:] = bit_sets(np.ones((1, stops), dtype=np.bool_))
    root = (intern_place(memory) << _TICK_BITS) + min(tick, mdp.last_tick)
    expand(mdp, memory, 0)
    stacks = np.empty((3, len(memory.places)), dtype=np.int64)

    converged, limit = False, int(min(work, 2**62))
    while not (converged or is_full(mdp, memory) or memory.used[WORK] >= limit or time.monotonic() > deadline):
        pause = min(limit, int(memory.used[WORK]) + _WORK_PER_CLOCK_CHECK)
        converged = _run_trials(mdp, heuristic, memory, stacks, root, threshold_s, pause, limit, seed)
    value_s, action = _bellman_backup(mdp, heuristic, memory, root)
    if action == NO_ACTION:
        raise ValueError("every action strands the robot")
    edge = None if action == WAIT else int(mdp.exits[mdp.exit_offsets[node] + action])
    return Solution(edge, value_s, converged, int(memory.used[WORK]))


@lean_kernel
def _run_trials(
    mdp: Mdp,
    heuristic: Heuristic,
    memory: SearchMemory,
    stacks: Ints,
    root: int,
    threshold_s: float,
    pause: int,
    limit: int,
    seed: int,
) -> bool:
    """Run trials until the root is solved. None starts after `pause` work, and none goes on after `limit`."""
    np.random.seed((seed + memory.used[WORK]) & 0xFFFFFFFF)
    trial, root_slot = stacks[_TRIAL], _store(mdp, heuristic, memory, root)
    while not memory.solved[root_slot] and memory.used[WORK] < pause:
        slot, depth = root_slot, 0
        while slot != _TERMINAL and not memory.solved[slot] and depth < len(trial):
            if memory.used[WORK] >= limit or is_full(mdp, memory):
                return False
            trial[depth], depth = slot, depth + 1
            state = memory.keys[slot] - 1
            memory.value[slot], action = _bellman_backup(mdp, heuristic, memory, state)
            outcome = _draw_outcome(mdp, memory, state, action)
            slot = _store(mdp, heuristic, memory, _successor(mdp, heuristic, memory, state, action, outcome))
        while depth > 0 and _check_solved(mdp, heuristic, memory, stacks, trial[depth - 1], threshold_s, limit):
            depth -= 1
    return bool(memory.solved[root_slot])


@lean_kernel
def _check_solved(
    mdp: Mdp, heuristic: Heuristic, memory: SearchMemory, stacks: Ints, start: int, threshold_s: float, limit: int
) -> bool:
    """Label as solved the states that the greedy policy reaches from `start`, and say whether that was done.

    If any of them has a residual above the threshold, their values are updated instead.
    """
    if memory.solved[start]:
        return True
    open_, closed = stacks[_OPEN], stacks[_CLOSED]
    open_[0], memory.marked[start] = start, True
    opened, seen, settled = 1, 0, True
    while opened > 0:
        opened -= 1
        slot = open_[opened]
        closed[seen], seen = slot, seen + 1
        if memory.used[WORK] >= limit or is_full(mdp, memory):
            settled = False
            continue
        state = memory.keys[slot] - 1
        value, action = _bellman_backup(mdp, heuristic, memory, state)
        if abs(value - memory.value[slot]) > threshold_s:
            settled = False
            continue
        for outcome in range(mdp.travel.chance.shape[2]):
            if _chance(mdp, memory, state, action, outcome) > 0.0:
                after = _successor(mdp, heuristic, memory, state, action, outcome)
                after = _store(mdp, heuristic, memory, after)
                if after != _TERMINAL and not memory.solved[after] and not memory.marked[after]:
                    open_[opened], memory.marked[after], opened = after, True, opened + 1
    for index in range(seen - 1, -1, -1):
        slot = closed[index]
        memory.marked[slot], memory.solved[slot] = False, settled
        if not settled and not is_full(mdp, memory):
            memory.value[slot], _ = _bellman_backup(mdp, heuristic, memory, memory.keys[slot] - 1)
    return settled


@lean_kernel
def _bellman_backup(mdp: Mdp, heuristic: Heuristic, memory: SearchMemory, state: int) -> tuple[float, int]:
    """Return the state's least expected cost and its action. Driving wins a tie with waiting."""
    place, tick = _split(state)
    if memory.places[place, FIRST_CHILD] < 0:
        expand(mdp, memory, place)
    node, row, travel = memory.places[place, NODE], _row(mdp, tick), mdp.travel
    least, best = np.inf, NO_ACTION
    for action in range(mdp.exit_offsets[node + 1] - mdp.exit_offsets[node]):
        edge = mdp.exits[mdp.exit_offsets[node] + action]
        child, standing_s = _arrival(mdp, heuristic, memory, place, action, 0)
        cost = travel.cost[row, edge]
        for outcome in range(travel.chance.shape[2]):
            if travel.chance[row, edge, outcome] > 0.0:
                if _falls_back(mdp, outcome):
                    child, standing_s = _arrival(mdp, heuristic, memory, place, action, outcome)
                ticks = int(standing_s * travel.ticks_per_s + 0.5) + travel.ticks[row, edge, outcome]
                onward = _value(mdp, heuristic, memory, _state(mdp, child, tick + ticks))
                cost += travel.chance[row, edge, outcome] * (standing_s + onward)
        if cost < least:
            least, best = cost, action
    if mdp.wait_s and row + 1 < len(travel.cost):  # later, a wait changes nothing
        cost = mdp.wait_s + _value(mdp, heuristic, memory, _state(mdp, place, tick + mdp.wait_s * travel.ticks_per_s))
        if cost < least - 1e-9:
            least, best = cost, WAIT
    return least, best


@lean_kernel
def _value(mdp: Mdp, heuristic: Heuristic, memory: SearchMemory, state: int) -> float:
    """Return the state's stored value, or its heuristic value if it is not stored."""
    memory.used[WORK] += 1
    slot = slot_of(memory.keys, state)
    if memory.keys[slot] != 0:
        return float(memory.value[slot])
    place, tick = _split(state)
    level = mdp.level_of_row[_row(mdp, tick)]
    if math.isnan(memory.bounds[place, level]):
        compute_bound(heuristic, memory, place, level)
    bound = float(memory.bounds[place, level])
    # Stranding is worse than running out of time, however late it is.
    return mdp.dead_end_cost if tick > mdp.last_tick and bound < np.inf else bound


@lean_kernel
def _store(mdp: Mdp, heuristic: Heuristic, memory: SearchMemory, state: int) -> int:
    """Return the state's slot, entering it at its heuristic value if it is new."""
    place, tick = _split(state)
    at_end = mdp.end < 0 or memory.places[place, NODE] == mdp.end
    if tick > mdp.last_tick or (memory.places[place, STOPS_LEFT] == 0 and at_end):
        return _TERMINAL
    slot = slot_of(memory.keys, state)
    if memory.keys[slot] == 0:
        memory.value[slot] = _value(mdp, heuristic, memory, state)
        memory.keys[slot] = state + 1
        memory.used[STATES] += 1
    return slot


@lean_kernel
def _successor(mdp: Mdp, heuristic: Heuristic, memory: SearchMemory, state: int, action: int, outcome: int) -> int:
    place, tick = _split(state)
    if action == WAIT:
        return _state(mdp, place, tick + mdp.wait_s * mdp.travel.ticks_per_s)
    child, standing_s = _arrival(mdp, heuristic, memory, place, action, outcome)
    driving = mdp.travel.ticks[_row(mdp, tick), _edge(mdp, memory, place, action), outcome]
    return _state(mdp, child, tick + driving + int(standing_s * mdp.travel.ticks_per_s + 0.5))


@lean_kernel
def _draw_outcome(mdp: Mdp, memory: SearchMemory, state: int, action: int) -> int:
    left, drawn = np.random.random(), 0
    for outcome in range(mdp.travel.chance.shape[2]):
        chance = _chance(mdp, memory, state, action, outcome)
        if chance > 0.0 and left >= 0.0:
            left, drawn = left - chance, outcome
    return drawn


@lean_kernel
def _chance(mdp: Mdp, memory: SearchMemory, state: int, action: int, outcome: int) -> float:
    if action == WAIT:
        return 1.0 if outcome == 0 else 0.0
    place, tick = _split(state)
    return float(mdp.travel.chance[_row(mdp, tick), _edge(mdp, memory, place, action), outcome])


@lean_kernel
def _arrival(
    mdp: Mdp, heuristic: Heuristic, memory: SearchMemory, place: int, action: int, outcome: int
) -> tuple[int, float]:
    """Return the place that an exit leads to, and the seconds spent turning at both ends and dwelling there."""
    places, seconds = memory.places, 0.0
    slot = 2 * action + _falls_back(mdp, outcome) if len(mdp.fallback) else action
    child = memory.children[places[place, FIRST_CHILD] + slot]
    if mdp.turn_s_per_rad > 0.0:
        along = mdp.headings[mdp.heading_of_edge[_edge(mdp, memory, place, action)]]
        before, after = mdp.headings[places[place, HEADING]], mdp.headings[places[child, HEADING]]
        seconds = mdp.turn_s_per_rad * (turn_angle(before, along) + turn_angle(along, after))
    if places[child, STOPS_LEFT] < places[place, STOPS_LEFT]:
        seconds += heuristic.dwell_s[mdp.stop_of_node[places[child, NODE]]]
    return child, seconds


@lean_kernel
def _falls_back(mdp: Mdp, outcome: int) -> bool:
    return len(mdp.fallback) > 0 and outcome == mdp.travel.chance.shape[2] - 1


@lean_kernel
def _edge(mdp: Mdp, memory: SearchMemory, place: int, action: int) -> int:
    return int(mdp.exits[mdp.exit_offsets[memory.places[place, NODE]] + action])


@lean_kernel
def _state(mdp: Mdp, place: int, tick: int) -> int:
    """Pack a place and a tick into a state.

    All later ticks are merged into the last one or, with a time bound, into the dead-end tick that follows it.
    """
    latest = mdp.last_tick if math.isnan(mdp.dead_end_cost) else mdp.last_tick + 1
    return (place << _TICK_BITS) + min(tick, latest)


@lean_kernel
def _split(state: int) -> tuple[int, int]:
    return state >> _TICK_BITS, state & ((1 << _TICK_BITS) - 1)


@lean_kernel
def _row(mdp: Mdp, tick: int) -> int:
    """Return the row of the travel table that holds at a tick."""
    return min(tick // mdp.travel.ticks_per_s, len(mdp.travel.cost) - 1)
