"""`crowd-tour report`: turns a tour into a web page, or a model into pictures."""

import argparse
import tempfile
from pathlib import Path

from crowd_tour_cli import inputs, options
from crowd_tour_cli.console import print_result, progress, say
from crowd_tour_core.formats.graphs.files import read_graph
from crowd_tour_core.formats.models import read_model
from crowd_tour_core.formats.runs import TourRun, read_runs
from crowd_tour_core.models.default import default_model
from crowd_tour_core.models.model import Model
from crowd_tour_core.report.page import write_report
from crowd_tour_core.samples.venues import GALLERY, MUSEUM, Sample
from crowd_tour_core.simulation.worlds import WORLDS
from crowd_tour_core.space.floor import Floor
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.tracking.recording import Recording

DEFAULT_PAGE = Path("out/report.html")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "tours",
        type=Path,
        nargs="*",
        metavar="TOUR",
        help="the --json output of simulate, demo or tour; two files are shown side by side",
    )
    parser.add_argument(
        "--number",
        type=options.count,
        default=1,
        metavar="N",
        help="which tour of each file to show, counted from 1 (default: 1)",
    )
    parser.add_argument(
        "--tracks",
        type=Path,
        nargs="+",
        default=[],
        metavar="F",
        help="files or bags of the crowd during the tour; without them, a venue of your own shows the robot alone",
    )
    options.add_venue(parser, required=False)
    inputs.add_floor(parser, "a Nav2 floor map to draw")
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help=f"the web page to write; it replaces a file of that name (default: {DEFAULT_PAGE})",
    )
    parser.add_argument(
        "--pictures",
        type=Path,
        metavar="DIR",
        help="draw the model as flow.png and congestion.png in this folder; no tour is needed",
    )
    options.add_json(parser)
    inputs.add_reading(parser)
    parser.epilog = (
        "One of --graph and --model is enough. With a graph alone, forecasts assume constant velocity. "
        "With neither and no tracks, the venue is the sample in which the tour begins."
    )


def run(given: argparse.Namespace) -> int:
    if len(given.tours) > 2 or not (given.tours or (given.pictures and not given.out)):
        raise InputError("give one or two files of tours for a web page, or --pictures DIR to draw the model")
    if given.pictures and given.graph and not given.model:
        raise InputError("--pictures draws a model, so it needs --model")
    page = given.out or DEFAULT_PAGE
    require_page_name(page)
    model, runs = _venue_and_runs(given)
    floor, written = inputs.floor_from(given), {}
    if runs:
        write_report(page, runs, model, _recording(given, runs, model.graph) if given.tracks else None, floor, progress)
        written["report"] = page
    if given.pictures:
        written |= _draw(given.pictures, model, floor)
    paths = {name: str(path.resolve()) for name, path in written.items()}
    print_result(given.json, paths, "\n".join(paths.values()))
    return 0


def require_page_name(path: Path) -> None:
    """Raise InputError unless the name ends in .html or .htm, so that a report cannot overwrite an input file."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: the name of a report must end in .html")


def _venue_and_runs(given: argparse.Namespace) -> tuple[Model, list[TourRun]]:
    """Return the model and the tours. With no graph or model, use a sample, and put its tracks and floor in `given`."""
    if given.model:
        model = inputs.model_from(given, given.model, given.graph)
        return model, _runs(given, model.graph)
    if given.graph:
        model = default_model(read_graph(given.graph))
        return model, _runs(given, model.graph)
    if given.tracks:
        raise InputError("give --graph or --model with the tracks")
    sample = _sample_of(given)
    say(f"The sample {sample.name}: its visitors are synthetic.")
    given.tracks, given.floor = [sample.to_tour], given.floor or sample.floor
    runs = _runs(given, read_graph(sample.graph))
    world = runs[0].world if runs and runs[0].world in WORLDS else sample.world
    with tempfile.TemporaryDirectory(prefix="crowd-tour-") as scratch:
        return read_model(sample.learn(Path(scratch) / "sample.model", world, progress)), runs


def _sample_of(given: argparse.Namespace) -> Sample:
    """Return the gallery if the first tour begins there, and else the museum."""
    first = read_runs(given.tours[0], None, given.number)[0].tour.steps[0].from_node if given.tours else ""
    return GALLERY if first in read_graph(GALLERY.graph).names else MUSEUM


def _runs(given: argparse.Namespace, graph: Graph) -> list[TourRun]:
    """Read the tours to show: the runs of a single file, such as a demo and its baseline, or the first run of each
    file.
    """
    files = [read_runs(path, graph, given.number) for path in given.tours]
    return files[0] if len(files) == 1 else [runs[0] for runs in files]


def _recording(given: argparse.Namespace, runs: list[TourRun], graph: Graph) -> Recording:
    recording = inputs.recording_from(given, graph)
    for path, made in zip(given.tours, runs, strict=False):
        try:
            recording.require_time(made.tour.start_time)
        except InputError as error:
            raise InputError(f"{path}: the tour's start {error}") from error
    return recording


def _draw(folder: Path, model: Model, floor: Floor | None) -> dict[str, Path]:
    from crowd_tour_core.report.model_pictures import write_congestion, write_flow  # Matplotlib is slow to import

    paths = {name: folder / f"{name}.png" for name in ("flow", "congestion")}
    write_flow(paths["flow"], model, floor)
    write_congestion(paths["congestion"], model, floor)
    return paths
