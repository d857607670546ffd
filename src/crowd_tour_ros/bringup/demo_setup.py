"""Fills in and checks what a launch is given, for `crowd-tour demo` and the launch files alike. It imports no ROS."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from warnings import warn as python_warning

from crowd_tour_core.formats.floors import read_floor
from crowd_tour_core.formats.models import read_model
from crowd_tour_core.formats.tracks.files import read_tracks
from crowd_tour_core.formats.tracks.options import TrackOptions
from crowd_tour_core.formats.tracks.writing import write_tracks
from crowd_tour_core.models.model import Model
from crowd_tour_core.samples.venues import MUSEUM, Sample
from crowd_tour_core.simulation.conditions import Conditions
from crowd_tour_core.simulation.simulator import world_for
from crowd_tour_core.space.floor import Floor
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.support.progress import Progress, silently
from crowd_tour_core.support.share import shared_path
from crowd_tour_core.tracking.recording import Recording
from crowd_tour_ros.bringup.suite import DEMO, ROBOT, NodeSpec, suite
from crowd_tour_ros.parameters.robot import VenueParameters
from crowd_tour_ros.parameters.simulation import ReplayParameters
from crowd_tour_ros.runtime.venue import load_model


@dataclass(frozen=True)
class DemoSetup:
    """The checked inputs of a demo, and the nodes to start for it."""

    recording: Recording
    model: Model
    world: str
    start_time: float
    floor: Floor | None
    nodes: list[NodeSpec]


def prepare_demo(
    scratch: Path,
    tracks: Sequence[Path] = (),
    graph: Path | None = None,
    model: Path | None = None,
    *,
    sample: Sample = MUSEUM,
    reading: TrackOptions | None = None,
    warn: Callable[[str], object] = python_warning,
    floor: Path | None = None,
    world: str | None = None,
    people: str | None = None,
    sensor: str | None = None,
    top_speed: float | None = None,
    radius: float | None = None,
    start_time: float | None = None,
    clock_start: float | None = None,
    names: Sequence[str] = DEMO,
    files: Sequence[Path] = (),
    progress: Progress = silently,
    **settings: object,
) -> DemoSetup:
    """Read and check every input. With none, use the sample venue, and learn its model into `scratch`.

    Parameter `files` take the place of config/demo.yaml. `clock_start` is the time at which a simulator's own clock
    will begin, if the recording is restamped to one.
    """
    if not (tracks or graph or model):
        tracks, graph, floor = [sample.to_tour], sample.graph, floor or sample.floor
        start_time = sample.start_time if start_time is None else start_time
        model = sample.learn(scratch / "sample.model", world, progress, sample.robot.with_overrides(top_speed, radius))
    if not (tracks and graph and model):
        raise InputError("give tracks, a graph and a model together, or none of them for the sample venue")
    floor_map = read_floor(floor) if floor else None
    learned, recording = read_model(model, graph), read_tracks(tracks, reading, warn)
    if reading and reading != TrackOptions():  # the nodes have no reading options, so they get a converted copy
        tracks = [scratch / "tracks.csv"]
        write_tracks(recording, tracks[0])
    if start_time is None:
        start_time = min(recording.start + ReplayParameters.lead_in_s, (recording.start + recording.end) // 2)
    recording.require_time(start_time)
    world = world_for(learned, world)
    Conditions(people or Conditions.people, sensor or Conditions.sensor).require_world(world)
    shared = {
        "tracks": [str(path.resolve()) for path in tracks],
        "graph": str(graph.resolve()),
        "model": str(model.resolve()),
        "floor": str(floor.resolve()) if floor else "",
        "world": world,
        "people": people,
        "sensor": sensor,
        "top_speed": top_speed,
        "radius": radius,
        "start_time": float(start_time),
        "clock_offset_s": None if clock_start is None else float(round(start_time - clock_start)),
    }
    files = files or [shared_path("config/demo_steering.yaml" if world == "steering" else "config/demo.yaml")]
    nodes = suite(names, files, shared | settings, use_sim_time=True)
    learned = learned.for_robot(learned.robot.with_overrides(top_speed, radius))
    return DemoSetup(recording, learned, world, start_time, floor_map, nodes)


def robot_nodes(
    graph: Path,
    model: Path | None,
    files: Sequence[Path],
    use_sim_time: bool,
    names: Sequence[str] = ROBOT,
    **settings: object,
) -> list[NodeSpec]:
    """Check the graph and the model, and return the nodes to run on a robot.

    A setting that is None keeps its value from the parameter files.
    """
    venue = VenueParameters(graph=str(graph), model=str(model or ""))
    load_model(venue)  # a fault is then reported once, not by each node at each restart
    return suite(names, files, {"graph": venue.graph, "model": venue.model or None} | settings, use_sim_time)
