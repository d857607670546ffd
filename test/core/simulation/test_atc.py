import pytest

from crowd_tour_core import learn, read_graph, read_tracks, simulate
from crowd_tour_core.models.stages import PLANNERS
from venues import shared

SURGE = 1_351_047_459  # 11:57:39 in Osaka, when the crowd grows to six times the hour's mean


@pytest.mark.slow
@pytest.mark.parametrize("world", ["paper", "proximity"])
def test_every_tour_completes_in_a_surge_that_was_never_learned(world):
    hours = {path.stem[-2:]: path for path in shared("atc/train").glob("*.csv")}
    surge = read_tracks(hours.pop("11"))
    model = learn(read_tracks(hours.values()), read_graph(shared("atc/graphs/corridor_26.yaml")), world=world)
    means = {}
    for planner in PLANNERS:
        tours = [simulate(surge, model, SURGE + offset, planner=planner) for offset in (-120, -90, -60, -30, 0)]
        assert all(tour.completed for tour in tours)
        means[planner] = sum(tour.duration for tour in tours) / len(tours)
    print(world, means)
    assert means["default"] < 1.1 * means["static"]
