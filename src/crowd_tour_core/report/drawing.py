"""What the pictures that Matplotlib draws have in common."""

import math
import warnings
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D

from crowd_tour_core.formats.atomic import atomic_write
from crowd_tour_core.report import palette
from crowd_tour_core.report.layout import MAX_FLOOR_PIXELS, Box
from crowd_tour_core.space.floor import Floor
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.errors import InputError

SUFFIXES = (".png", ".svg", ".pdf")


def draw_venue(axes: Axes, graph: Graph, floor: Floor | None, view: Box, most_names: int) -> None:
    """Set the axes up as a map, with the floor, and the stops' names unless they are too many."""
    if floor:
        (rows, columns), (x, y, yaw) = floor.cells.shape, floor.origin
        stride = math.ceil(max(rows, columns) / MAX_FLOOR_PIXELS)
        greys = palette.floor_greys(floor.cells[::stride, ::stride])
        image = axes.imshow(greys, cmap="gray", vmin=0, vmax=255, origin="lower", extent=(0, columns, 0, rows))
        image.set_transform(Affine2D().scale(floor.resolution_m).rotate(yaw).translate(x, y) + axes.transData)
    plate = {"facecolor": palette.PAPER, "edgecolor": "none", "alpha": 0.8, "pad": 1}
    labelled = graph.stops if len(graph.stops) <= most_names else ()
    for name in labelled:
        xy = graph.xy[graph.node(name)]
        axes.annotate(name, xy, (0, 8), textcoords="offset points", ha="center", size=8, bbox=plate, parse_math=False)
    axes.set(xlim=(view.left, view.right), ylim=(view.bottom, view.top), aspect="equal", xlabel="x (m)", ylabel="y (m)")


def save_figure(figure: Figure, path: Path, **options: Any) -> None:
    """Write a figure atomically, in the format that the path's suffix names."""
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: a picture's name must end in {' or '.join(SUFFIXES)}")
    with atomic_write(path) as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # such a letter is drawn as a box
        figure.savefig(file, format=path.suffix[1:].lower(), **options)
