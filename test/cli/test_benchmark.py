import json
import shutil

import pandas as pd
import pytest
from PIL import Image
from scipy import stats

from crowd_tour_cli.main import main
from crowd_tour_core.benchmarking.accuracy import prediction_errors
from crowd_tour_core.benchmarking.statistics import compare
from crowd_tour_core.samples.venues import MUSEUM
from crowd_tour_core.simulation.simulator import simulate
from venues import recording_of

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def benchmark(capfd, out, *more, graph=MUSEUM.graph):
    words = "benchmark", MUSEUM.to_tour, "--graph", graph, "--starts", 3, "--out", out, "--json", *more
    assert main(list(map(str, words))) == 0
    return json.loads(capfd.readouterr().out), pd.read_csv(out / "tours.csv")


def test_the_whole_experiment_gives_the_simulators_tours_with_tables_and_pictures(
    capfd, tmp_path, museum, museum_file, tuesday
):
    graph = shutil.copy(MUSEUM.graph, tmp_path / "=1+$x^$.yaml")
    tables, tours = benchmark(capfd, tmp_path, "--model", museum_file, "--bands", 2, 5, "--jobs", 2, graph=graph)
    assert len(tours) == 3 * 2 * 5
    assert set(tours["graph"]) == {"'=1+$x^$"}
    for tour in tours[(tours["bands"] == 5) & (tours["planner"] != "paper-converged")].itertuples():
        assert tour.duration_s == pytest.approx(
            simulate(tuesday, museum, tour.start_time, planner=tour.planner).duration
        )
    assert len(tables["comparisons"]) == 2 * 6
    fde = {row["method"]: row["fde_m"] for row in tables["prediction"] if row["horizon_s"] == 30}
    assert fde["default"] < fde["constant velocity"]
    brier = {row["method"]: row["brier"] for row in tables["forecasts"] if row["horizon_s"] == 20}
    assert brier["default"] < brier["historical rate"] < brier["paper"]
    for name in ("tour_times", "planning_times", "reliability"):
        assert Image.open(tmp_path / f"{name}.png").width > 800


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_tours(capfd, tmp_path):
    distributed = pytest.importorskip("distributed")
    quick = "--bands", 5, "--planners", "default", "static"
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        _, there = benchmark(capfd, tmp_path / "there", *quick, "--dask", cluster.scheduler_address)
        assert cluster.scheduler.n_tasks >= 3
    _, here = benchmark(capfd, tmp_path / "here", *quick)
    assert there["duration_s"].tolist() == here["duration_s"].tolist()


def test_comparisons_agree_with_scipys_paired_test():
    ours, theirs = [50, 61, 72, 55, 90], [53, 66, 73, 62, 93]
    rows = [
        ("g", "5", name, start, s)
        for name, all_ in (("default", ours), ("static", theirs))
        for start, s in enumerate(all_)
    ]
    (row,) = compare(pd.DataFrame(rows, columns=["graph", "bands", "planner", "start_time", "duration_s"])).itertuples()
    assert (row.saving_low_s, row.saving_high_s) == pytest.approx(
        tuple(stats.ttest_rel(theirs, ours).confidence_interval())
    )
    assert row.mann_whitney_p == pytest.approx(69 / 252)  # of all ways to rank five among ten, so many have U <= 9


def test_errors_of_constant_velocity_by_hand(museum):
    stops_dead = recording_of([(time, min(time, 10), 0) for time in range(45)])
    errors = prediction_errors(stops_dead, museum, [10.0], 0).query("method == 'constant velocity'")
    assert errors[["horizon_s", "ade_m", "fde_m"]].to_numpy().tolist() == [[10, 5.5, 10], [30, 15.5, 30]]
