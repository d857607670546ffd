from itertools import combinations, pairwise, permutations

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from crowd_tour_core.planning.orienteering import Orienteering, choose_exactly, choose_greedily


def random_task(seed, size, with_waits=True):
    random = np.random.default_rng(seed)
    xy = random.uniform(0, 30, (size + 2, 2))
    leg_s = np.linalg.norm(xy[: size + 1, None] - xy[[*range(size), size + 1]], axis=2)
    rank = random.integers(0, 8, size)
    precedes = (rank[:, None] == 0) & (rank == 1)
    ready_s = random.uniform(0, 80, size) * (random.random(size) < 0.2) * with_waits
    value = random.integers(1, 6, size).astype(float)
    return Orienteering(leg_s, random.uniform(0, 10, size), ready_s, value, random.random(size) < 0.25, precedes)


def seconds_in_order(task, order):
    if any(task.precedes[later, earlier] for earlier, later in combinations(order, 2)):
        return np.inf
    clock = 0.0
    for here, there in pairwise([-1, *order]):
        clock = max(clock + task.leg_s[here, there], task.ready_s[there]) + task.service_s[there]
    return clock + task.leg_s[order[-1] if order else -1, -1]


def seconds_of(task, stops):
    return min(seconds_in_order(task, order) for order in permutations(stops))


@given(st.integers(0, 10_000), st.integers(1, 6), st.floats(0, 160))
def test_the_exact_choice_is_the_best_of_all_sets_in_all_orders(seed, size, limit_s):
    task = random_task(seed, size)
    required = set(np.flatnonzero(task.is_required))
    sets = [stops for count in range(size + 1) for stops in combinations(range(size), count) if required <= set(stops)]
    seconds = {stops: seconds_of(task, stops) for stops in sets}
    fitting = [stops for stops in sets if seconds[stops] <= max(limit_s, min(seconds.values())) + 1e-6]
    chosen = tuple(choose_exactly(task, limit_s))
    assert chosen in fitting
    assert task.value[list(chosen)].sum() == max(task.value[list(stops)].sum() for stops in fitting)


def test_the_greedy_choice_fits_and_is_close_to_the_exact_one():
    shares = []
    for seed in range(30):
        task = random_task(seed, 7, with_waits=False)
        orders = [
            min(permutations(stops), key=lambda order: seconds_in_order(task, order))
            for stops in (range(7), np.flatnonzero(task.is_required).tolist())
        ]
        limit_s = np.mean([seconds_in_order(task, order) for order in orders])
        chosen = choose_greedily(task, limit_s, orders)
        assert set(orders[1]) <= set(chosen)
        assert seconds_of(task, chosen) <= limit_s + 1e-5
        shares.append(task.value[chosen].sum() / task.value[choose_exactly(task, limit_s)].sum())
    assert np.mean(shares) > 0.98
