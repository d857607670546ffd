"""The sample venues that ship with the project. Their crowds are synthetic."""

from dataclasses import dataclass, field
from pathlib import Path

from crowd_tour_core.formats.floors import read_floor
from crowd_tour_core.formats.graphs.files import read_graph
from crowd_tour_core.formats.models import write_model
from crowd_tour_core.formats.tracks.files import read_tracks
from crowd_tour_core.learning.learn import learn
from crowd_tour_core.space.robot import Robot
from crowd_tour_core.support.progress import Progress, silently
from crowd_tour_core.support.share import shared_path


@dataclass(frozen=True)
class Sample:
    """A sample venue: its files, and the world and robot that it is learned for."""

    name: str
    world: str
    days: tuple[str, str]  # the recordings to learn from and to tour
    robot: Robot = field(default_factory=Robot)
    start_time: float | None = None  # None: soon after the recording begins

    def file(self, name: str) -> Path:
        return shared_path(f"maps/{self.name}/{name}")

    @property
    def graph(self) -> Path:
        return self.file("graph.yaml")

    @property
    def floor(self) -> Path:
        return self.file("floor.yaml")

    @property
    def to_learn(self) -> Path:
        return self.file(f"{self.days[0]}.csv.gz")

    @property
    def to_tour(self) -> Path:
        return self.file(f"{self.days[1]}.csv.gz")

    @property
    def tour(self) -> Path | None:
        return self.file("tour.yaml") if self.file("tour.yaml").exists() else None

    def learn(
        self, out: Path, world: str | None = None, progress: Progress = silently, robot: Robot | None = None
    ) -> Path:
        """Learn the venue's model, write it to `out`, and return that path."""
        recording, graph, floor = read_tracks(self.to_learn), read_graph(self.graph), read_floor(self.floor)
        model = learn(
            recording, graph, world=world or self.world, floor=floor, robot=robot or self.robot, progress=progress
        )
        write_model(model, out)
        return out


MUSEUM = Sample("museum", "paper", ("monday", "tuesday"))
# The demo starts where both its time and the follower's are near their medians.
GALLERY = Sample(
    "gallery", "steering", ("train", "test"), Robot(top_speed=0.7, turn_s_per_rad=1.0), start_time=1_772_621_280.0
)
SAMPLES = {sample.name: sample for sample in (GALLERY, MUSEUM)}
