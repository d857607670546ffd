import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from crowd_tour_core import learn
from crowd_tour_core.flow.cliff import learn_cliff_map
from crowd_tour_core.flow.mixture import fit_mixture
from crowd_tour_core.support.errors import InputError
from venues import SQUARE, recording_of, standing


def turn(a, b):
    return abs(math.remainder(a - b, math.tau))


@pytest.mark.parametrize(
    "truth",
    [
        [(1.0, 0.5, 1.2)],
        [(1.0, math.pi, 1.2)],
        [(0.7, -3.1, 1.3), (0.3, 0.1, 0.8)],
        [(0.5, 3.0, 1.0), (0.3, -1.0, 1.4), (0.2, 1.0, 0.7)],
        [(0.6, 2.0, 0.6), (0.4, 2.0, 1.9)],
    ],
    ids=["one", "on the seam", "opposed across the seam", "three", "by speed alone"],
)
def test_em_recovers_a_known_mixture(truth):
    random, covariance = np.random.default_rng(0), np.array([[0.09, 0.02], [0.02, 0.03]])
    data = np.vstack([random.multivariate_normal(mean, covariance, int(4000 * weight)) for weight, *mean in truth])
    data[:, 0] = np.angle(np.exp(1j * data[:, 0]))
    fitted = fit_mixture(data)
    assert len(fitted.weight) == len(truth)
    for k, (weight, heading, speed) in enumerate(truth):
        assert fitted.weight[k] == pytest.approx(weight, abs=0.02)
        assert turn(fitted.mean[k, 0], heading) < 0.03
        assert fitted.mean[k, 1] == pytest.approx(speed, abs=0.02)
        assert fitted.covariance[k] == pytest.approx(covariance, abs=0.012)


@given(st.lists(st.tuples(st.floats(-10, 10), st.floats(0.2, 4)), min_size=1, max_size=40))
def test_any_observations_give_a_proper_mixture(observations):
    fitted = fit_mixture(np.array(observations))
    assert fitted.weight.sum() == pytest.approx(1.0)
    assert (np.abs(fitted.mean[:, 0]) <= math.pi).all()
    assert (np.linalg.eigvalsh(fitted.covariance) > 0).all()


def test_the_map_holds_flows_and_ratios_and_leaves_gaps_out():
    east = [[(start + step, step - 2.6, 0.0) for step in range(6)] for start in range(0, 100, 10)]
    frames = recording_of(*east, standing(50, 50, 100), standing(50, 50, 300, start=1000)).truth
    cliff = learn_cliff_map(frames)
    here = int(np.flatnonzero((cliff.xy == 0).all(axis=1))[0])
    assert cliff.mean[cliff.offsets[here]] == pytest.approx([0.0, 1.0], abs=1e-6)
    assert cliff.motion_ratio[here] == pytest.approx(20 / 100)
    assert cliff.observation_ratio[here] == pytest.approx(100 / 400)
    assert np.abs(cliff.xy).max() < 5  # somebody who stands makes no flow


def test_tracks_in_which_nobody_walks_are_refused():
    with pytest.raises(InputError, match="too few people walk"):
        learn(recording_of(standing(0, 0, 100)), SQUARE)
