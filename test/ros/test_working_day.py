"""Patrols, time budgets, added stops and new models, on the real nodes."""

import subprocess
import sys
from itertools import pairwise

from crowd_tour.action import Tour
from crowd_tour.srv import LoadModel
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

import crowd_tour_core as ct
from crowd_tour_core.formats.graphs.files import write_graph
from crowd_tour_core.formats.tracks.writing import write_tracks
from crowd_tour_core.simulation.synthetic import Stream, grid_venue, synthetic_crowd
from crowd_tour_core.tracking.transforms import stamp_seconds
from touring_robot import NODES, robot
from venues import stops


def command(operator, *words):
    where = "--timeout", "60", "--namespace", operator.probe.node.get_namespace()
    return subprocess.run(
        [sys.executable, "-m", "crowd_tour_cli", "tour", *map(str, words), *where], capture_output=True, text=True
    )


def model_of(operator, node):
    return {each.key: each.value for each in operator.until_report(node, lambda text: True).values}["model"]


def test_a_patrol_with_a_budget_and_an_added_stop_survives_a_crash(tmp_path, museum_file):
    with robot(
        tmp_path, museum_file, ("tour_planner", "replay", "kinematic_navigator"), clock="free", hold_limit_s=86400.0
    ) as operator:
        too_long = ct.Stop("terrace", 80_000, optional=True)
        assert operator.tour(stops=stops(["café"], dwell_s=99), time_budget_s=60).error_code == Tour.Result.REFUSED
        operator.send(stops=(ct.Stop("shop", hold=True), ct.Stop("fossils", 1), too_long), laps=2, time_budget_s=70_000)
        before = operator.until_doing("hold")
        assert (before.lap, before.laps, before.dropped) == (1, 2, ["terrace"])
        planned = next(status for status in operator.statuses if status.order)
        ends = (planned.earliest[0], planned.arrivals[0], planned.latest[0])
        assert all(a < b for a, b in pairwise(map(stamp_seconds, ends)))
        assert command(operator, "--add", "atrium", "--dwell", 2).stdout == "added atrium\n"
        operator.probe.kill("tour_planner")

        operator.probe.processes.start("tour_planner")
        operator.until_report("tour_planner", lambda text: "navigate_to_pose" not in text and "TF" not in text)
        handle = operator.send(Tour.Goal(resume=True))
        for lap in (1, 2):
            operator.until(lambda lap=lap: [s for s in operator.statuses if (s.lap, s.current.kind) == (lap, "hold")])
            assert operator.statuses[-1].deadline == before.deadline
            assert operator.probe.call(Trigger, "tour/release").success
        result = operator.result(handle)
        assert (result.completed, result.laps, result.dropped, result.late_s) == (True, 2, ["terrace"], 0)
        assert [step.to_node for step in result.steps if step.kind == "dwell"].count("atrium") == 1

        operator.statuses.clear()
        patrol = operator.send(stops=(ct.Stop("shop", hold=True), ct.Stop("fossils")), laps=None)
        operator.until_doing("hold")
        assert command(operator, "--cancel").stdout == "canceled\n"
        assert operator.result(patrol).error_code == Tour.Result.CANCELED


def test_a_new_model_is_loaded_between_tours_and_a_bad_one_is_refused(tmp_path, museum_file, museum):
    write_graph(museum.graph, graph_file := tmp_path / "graph.yaml")
    with robot(tmp_path, museum_file, (*NODES, "visualizer"), graph=graph_file) as operator:
        pictures = operator.probe.listen_latched(MarkerArray, "markers/stops")
        nodes = dict(zip(museum.graph.names, museum.graph.xy.tolist(), strict=True)) | {"kiosk": (2.5, 9.0)}
        larger = ct.Graph(nodes, [*museum.graph.edge_names, ("entrance", "kiosk"), ("kiosk", "entrance")])
        ct.write_model(ct.update_model(museum, graph=larger), new := tmp_path / "new.model")
        (tmp_path / "cut.model").write_bytes(new.read_bytes()[:5000])
        for path, reason in (
            (tmp_path / "cut.model", "cut short"),
            (tmp_path / "none", "no such file"),
            (new, "'kiosk'"),
        ):
            answer = operator.probe.call(LoadModel, "tour/load_model", path=str(path))
            assert (answer.success, reason in answer.message) == (False, True)

        write_graph(larger, graph_file)
        handle = operator.send(stops=(ct.Stop("entrance", hold=True),))
        operator.until_doing("hold")
        assert "between tours" in operator.probe.call(LoadModel, "tour/load_model", path=str(new)).message
        operator.probe.call(Trigger, "tour/release")
        assert operator.result(handle).completed
        assert model_of(operator, "tour_planner") == str(museum_file)

        assert command(operator, "--load-model", new).returncode == 0
        for node in ("tour_planner", "motion_predictor", "congestion_estimator", "visualizer"):
            while model_of(operator, node) != str(new):
                pass
        operator.until(lambda: pictures and "kiosk" in [marker.text for marker in pictures[-1].markers])
        assert operator.tour(stops=stops(["kiosk", "shop"])).completed
        operator.until_report("tour_planner", lambda text: text == "OK")


def test_the_estimator_warns_when_the_flows_have_changed(tmp_path):
    hall = grid_venue(3, 3)
    then, now = (synthetic_crowd(hall, [Stream(8.0, [f"0_{row}"], [f"2_{row}"])], 0, 1500, 0) for row in (0, 2))
    ct.write_model(ct.learn(then, hall, world="paper"), tmp_path / "model")
    write_graph(hall, tmp_path / "graph.yaml")
    write_tracks(now, tmp_path / "tracks.csv")
    files = {"tracks": tmp_path / "tracks.csv", "graph": tmp_path / "graph.yaml"}
    with robot(tmp_path, tmp_path / "model", **files, speed=1000.0) as operator:
        operator.until_report("congestion_estimator", lambda text: "stale" not in text)
        operator.send(stops=stops(["0_0"], dwell_s=1400))
        report = operator.until_report("congestion_estimator", lambda text: "the model is stale" in text)
        assert "Brier score" in [each.key for each in report.values]
