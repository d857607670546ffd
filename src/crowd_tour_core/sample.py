"""The sample venue that ships with the project: a small museum with a synthetic crowd."""

from pathlib import Path

from crowd_tour_core.formats.floors import read_floor
from crowd_tour_core.formats.graphs.files import read_graph
from crowd_tour_core.formats.models import write_model
from crowd_tour_core.formats.tracks.files import read_tracks
from crowd_tour_core.learning import learn
from crowd_tour_core.progress import Progress, silently
from crowd_tour_core.robot import Robot
from crowd_tour_core.share import shared_path

FOLDER = shared_path("maps/museum")
GRAPH, FLOOR = FOLDER / "graph.yaml", FOLDER / "floor.yaml"
TO_LEARN, TO_TOUR = FOLDER / "monday.csv.gz", FOLDER / "tuesday.csv.gz"
WORLD = "paper"


def learn_sample(out: Path, world: str = WORLD, progress: Progress = silently, robot: Robot | None = None) -> Path:
    model = learn(
        read_tracks(TO_LEARN), read_graph(GRAPH), world=world, floor=read_floor(FLOOR), robot=robot, progress=progress
    )
    write_model(model, out)
    return out
