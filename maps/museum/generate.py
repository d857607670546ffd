"""Draws the sample museum's floor and makes up its visitors. Nobody in these tracks is real.

Run it to write floor.png, monday.csv.gz (to learn from) and tuesday.csv.gz (to tour through) again.
"""

import gzip
import math
from collections.abc import Callable, Sequence
from pathlib import Path

from PIL import Image, ImageDraw

from crowd_tour_core.formats.atomic import atomic_write
from crowd_tour_core.formats.graphs.files import read_graph
from crowd_tour_core.simulation.synthetic import Stream, synthetic_crowd
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.tracking.recording import Recording

HERE = Path(__file__).parent
MONDAY_NOON = 1_772_452_800  # 2 March 2026, UTC
DAY_S = 86_400

# Where people stand to look at something, and the nodes between which that is.
SIGHTS = {
    "ammonites": ((7.5, 15.7), "fossils"),
    "skull": ((12.6, 14.5), "dinosaur"),
    "tail": ((17.6, 15.6), "dinosaur"),
    "portrait": ((27.0, 16.2), "paintings"),
    "landscape": ((22.4, 14.4), "paintings"),
    "postcards": ((2.6, 2.0), "shop"),
    "torso": ((12.5, 2.4), "sculptures"),
    "bronze": ((17.5, 4.6), "sculptures"),
    "counter": ((22.6, 3.4), "café"),
    "desk": ((12.4, 7.4), "information"),
    "west door": ((0.8, 9.0), "entrance"),
    "east door": ((29.2, 9.0), "terrace"),
}
DOORS = ("west door", "east door")
EXHIBITS = {
    "ammonites": 2,
    "skull": 3,
    "tail": 2,
    "portrait": 2,
    "landscape": 1,
    "postcards": 2,
    "torso": 1,
    "bronze": 2,
    "desk": 1,
}


def around(hour: float, width_h: float) -> Callable[[float], float]:
    return lambda time: math.exp(-0.5 * ((time % DAY_S / 3600 - hour) / width_h) ** 2)


STREAMS = [
    Stream(3.5, DOORS[:1], DOORS[1:]),
    Stream(3.0, DOORS[1:], DOORS[:1]),
    Stream(1.1, DOORS, DOORS, EXHIBITS, visits=3, linger_s=30, largest_group=3, speed=1.0),
    # School classes come in the morning, and the café fills at lunchtime.
    Stream(0.9, DOORS[:1], DOORS[:1], {"skull": 1, "ammonites": 1}, 2, 40, 6, 1.0, around(10, 0.6)),
    Stream(2.0, DOORS[1:], DOORS[1:], {"counter": 1}, 1, 40, 3, 1.1, around(13.5, 0.6)),
]


def visitors(start: int, seconds: int, seed: int, streams: Sequence[Stream] = STREAMS) -> Recording:
    graph = read_graph(HERE / "graph.yaml")
    nodes = {name: (x, y) for name, (x, y) in zip(graph.names, graph.xy.tolist(), strict=True)}
    spurs = [(name, node) for name, (_, node) in SIGHTS.items()]
    walkways = Graph(
        nodes | {name: xy for name, (xy, _) in SIGHTS.items()},
        [*graph.edge_names, *spurs, *((b, a) for a, b in spurs)],
    )
    return synthetic_crowd(walkways, streams, start, seconds, seed)


def draw_floor() -> Image.Image:
    image = Image.new("L", (640, 400), 205)
    draw = ImageDraw.Draw(image)

    def box(x: float, y: float, width: float, height: float, shade: int) -> None:
        left, right = (round((x + 1 + side * width / 2) * 20) for side in (-1, 1))
        top, bottom = (400 - round((y + 1 + side * height / 2) * 20) for side in (1, -1))
        draw.rectangle((left, top, right - 1, bottom - 1), shade)

    box(15, 9, 30.4, 18.4, 0)
    box(15, 9, 30, 18, 254)
    for y, room_y in ((6, 3), (12, 15)):
        box(15, y, 30, 0.2, 0)
        for x in (5, 15, 25):
            box(x, y, 2.8, 0.2, 254)
        for x in (10, 20):
            box(x, room_y, 0.2, 6, 0)
            box(x, room_y, 0.2, 2.8, 254)
    for case in (
        (7.5, 17.3, 2, 0.6),
        (15, 17.2, 6, 0.8),
        (2, 0.6, 3, 0.6),
        (12.5, 0.8, 0.8, 0.8),
        (27.5, 1.2, 1.2, 1.2),
    ):
        box(*case, 0)
    return image


def write_tracks(recording: Recording, path: Path) -> None:
    rows = (
        f"{t:.0f},{i},{x:.2f},{y:.2f}\n"
        for t, i, (x, y) in zip(recording.time, recording.ids, recording.xy, strict=True)
    )
    with atomic_write(path) as file:
        file.write(gzip.compress(("time,id,x,y\n" + "".join(rows)).encode(), mtime=0))


if __name__ == "__main__":
    with atomic_write(HERE / "floor.png") as picture:
        draw_floor().save(picture, "PNG")
    write_tracks(visitors(MONDAY_NOON - 1800, 3600, seed=1), HERE / "monday.csv.gz")
    write_tracks(visitors(MONDAY_NOON + DAY_S - 900, 1800, seed=2), HERE / "tuesday.csv.gz")
