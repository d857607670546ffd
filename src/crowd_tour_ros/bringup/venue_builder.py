"""Makes the graph and the model that a simulation has not been given. It imports no ROS."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from crowd_tour_core.formats.floors import read_floor
from crowd_tour_core.formats.graphs.files import read_graph, write_graph
from crowd_tour_core.formats.graphs.stops import StopsFile, open_stops
from crowd_tour_core.formats.models import read_model, write_model
from crowd_tour_core.formats.tracks.files import read_tracks
from crowd_tour_core.learning.learn import learn
from crowd_tour_core.mapping.builder import build_graph
from crowd_tour_core.mapping.busy_places import busy_places
from crowd_tour_core.mapping.overlap import floor_warnings, overlap_warnings
from crowd_tour_core.space.clearance import Clearance
from crowd_tour_core.space.floor import Floor
from crowd_tour_core.space.robot import Robot
from crowd_tour_core.support.errors import error_context
from crowd_tour_core.tracking.recording import Recording


@dataclass(frozen=True)
class VenueBuilder:
    """Builds a graph and learns a model in a folder, or reuses those that an earlier launch left there."""

    folder: Path  # a graph or a model that is there already is used as it is
    floor_file: Path
    learn_from: Sequence[Path]
    stops: Path | None
    robot: Robot
    say: Callable[[str], object]

    def complete(self, graph: Path | None, model: Path | None) -> tuple[Path, Path]:
        """Return the two files, making each that is None."""
        graph = graph or self._reuse_or_make("graph.yaml", lambda out: self._write_graph(out, model))
        return graph, model or self._reuse_or_make("venue.model", lambda out: self._write_model(out, graph))

    def _reuse_or_make(self, name: str, write: Callable[[Path], None]) -> Path:
        if (out := self.folder / name).exists():
            self.say(f"Using {out}. Delete it to have it made anew.")
        else:
            self.say(f"Making {out} ...")
            write(out)
        return out

    def _write_graph(self, out: Path, model: Path | None) -> None:
        if model:
            write_graph(read_model(model).graph, out)
            return
        floor, radius_m = self._floor, self.robot.radius
        if self.stops:
            stops = open_stops(self.stops)
        else:
            stops = StopsFile(busy_places(floor, self._recording.xy, radius_m), {}, [])
        for warning in stops.warnings:
            self.say(f"{self.stops}: {warning}")
        with error_context(str(self.floor_file)):
            graph = build_graph(Clearance(floor), stops.positions, radius_m, facings=stops.facings)
        write_graph(graph, out)

    def _write_model(self, out: Path, graph_file: Path) -> None:
        graph, recording = read_graph(graph_file), self._recording
        for warning in overlap_warnings(recording.xy, graph) + floor_warnings(recording.xy, self._floor):
            self.say(f"{self.learn_from[0]}: {warning}")
        write_model(learn(recording, graph, world="steering", floor=self._floor, robot=self.robot), out)

    @cached_property
    def _floor(self) -> Floor:
        floor = read_floor(self.floor_file)
        for warning in floor.warnings():
            self.say(f"{self.floor_file}: {warning}")
        return floor

    @cached_property
    def _recording(self) -> Recording:
        return read_tracks(self.learn_from, warn=self.say)
