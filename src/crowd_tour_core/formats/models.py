"""The model file: a zip of NumPy arrays with a JSON header. Nothing in it is ever unpickled.

`numpy.load` opens it. The array `header` holds the JSON: format, version, the graph (nodes, edges, transit, ...),
world, time_zone, observed_s, weight_s, bands, walls, robot and floor. The other arrays are `spans`, `people`,
`fixtures`, `watched_s`, `walls.blocked`, `floor.cells`, and the fields of each part as "part.field": cliff, habits,
groups, durations, usual, calibration and traversals.

`check_model` lists every shape and type, and checks them on reading. `_migrate` fills in what older versions lack.
"""

import dataclasses
import hashlib
import json
import operator
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, cast

import numpy as np

from crowd_tour_core.congestion.bands import Bands
from crowd_tour_core.congestion.calibration import Calibration
from crowd_tour_core.congestion.durations import Durations
from crowd_tour_core.congestion.pace import UNKNOWN_TURN, Traversals
from crowd_tour_core.congestion.time_of_day import DailyCounts
from crowd_tour_core.congestion.usual import UsualCongestion
from crowd_tour_core.flow.cliff import CliffMap
from crowd_tour_core.formats.atomic import atomic_write
from crowd_tour_core.formats.graphs.files import read_graph
from crowd_tour_core.formats.kinds import is_model
from crowd_tour_core.formats.model_checks import check_model
from crowd_tour_core.formats.text import reading
from crowd_tour_core.groups.habits import NO_GROUPS, GroupHabits
from crowd_tour_core.models.model import Model
from crowd_tour_core.models.venue import VenueModel
from crowd_tour_core.prediction.habits import PedestrianHabits
from crowd_tour_core.prediction.walls import Walls
from crowd_tour_core.space.floor import Floor
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.space.raster import Raster
from crowd_tour_core.space.robot import Robot
from crowd_tour_core.support.dates import zone_named
from crowd_tour_core.support.errors import InputError

FORMAT, VERSION = "crowd-tour model", 5
MAX_BYTES = 400_000_000  # unpacked


def write_model(model: Model, path: str | Path) -> None:
    header, arrays = _contents(model)
    arrays = {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)} | arrays
    with atomic_write(Path(path)) as file:
        np.savez_compressed(file, **arrays)


def model_digest(model: Model) -> str:
    """Return a short digest of all that the model's file would hold."""
    header, arrays = _contents(model)
    digest = hashlib.sha256(json.dumps(header, sort_keys=True).encode())
    for name, array in arrays.items():
        digest.update(f"{name}{np.shape(array)}".encode())
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()[:12]


def _contents(model: Model) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the header and the other arrays of a model's file."""
    venue = model.venue
    header = {
        "format": FORMAT,
        "version": VERSION,
        "nodes": dict(zip(model.graph.names, model.graph.xy.tolist(), strict=True)),
        "edges": model.graph.edge_names,
        "transit": sorted(model.graph.transit),
        "facings": model.graph.facings,
        "alternatives": model.graph.alternatives,
        "world": model.world,
        "time_zone": venue.time_zone,
        "observed_s": venue.observed_s,
        "weight_s": venue.weight_s,
        "bands": model.bands.floors,
        "walls": venue.walls.raster,
        "robot": dataclasses.asdict(model.robot),
        "floor": venue.floor and {"resolution_m": venue.floor.resolution_m, "origin": venue.floor.origin},
    }
    arrays = {
        "spans": venue.spans,
        "people": venue.people,
        "fixtures": venue.fixtures,
        "walls.blocked": venue.walls.blocked,
        "watched_s": model.watched_s,
    }
    if venue.floor:
        arrays["floor.cells"] = venue.floor.cells
    for part in ("cliff", "habits", "groups"):
        arrays |= _arrays_of(part, getattr(venue, part))
    for part in ("durations", "usual", "calibration", "traversals"):
        arrays |= _arrays_of(part, getattr(model, part))
    return header, arrays


def read_model(path: str | Path, graph: str | Path | Graph | None = None) -> Model:
    """Read and check a model.

    Given a graph or its file, refuse a model that was learned for another, and use the given order of nodes.
    """
    with reading(Path(path)):
        if Path(path).is_fifo() or Path(path).is_char_device():  # reading one might never end
            raise InputError(f"{path}: is a pipe or a device, not a model file")
    with reading(Path(path)), Path(path).open("rb") as file:
        if not is_model(Path(path)):
            raise InputError(f"{path}: is not a Crowd Tour model, or is cut short; `crowd-tour learn` makes one")
        try:
            with np.load(file, allow_pickle=False) as arrays:
                if sum(member.file_size for member in arrays.zip.infolist()) > MAX_BYTES:
                    raise InputError(f"unpacks to more than the limit of {MAX_BYTES:,} bytes")
                model = _assemble(dict(arrays))
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
        except (
            ValueError,
            TypeError,
            LookupError,
            OverflowError,
            AttributeError,
            MemoryError,
            RuntimeError,
            zipfile.BadZipFile,
        ) as error:
            raise InputError(f"{path}: the model is damaged: {error}") from error
    return model if graph is None else with_given_graph(model, path, graph)


def with_given_graph(model: Model, path: str | Path, graph: str | Path | Graph) -> Model:
    """Return the model that was read from `path` with the graph's order of nodes. Refuse any graph but its own."""
    given, name = (graph, "the one given") if isinstance(graph, Graph) else (read_graph(graph), graph)
    if difference := model.graph.difference(given):
        raise InputError(
            f"{path}: was learned for another graph than {name}, in which {difference}; "
            "`crowd-tour learn --update` carries it over"
        )
    return dataclasses.replace(model, graph=given)


def _arrays_of(name: str, part: Any) -> dict[str, Any]:
    """Name each array of a dataclass, and of those in it, as "part.field"."""
    if not dataclasses.is_dataclass(part):
        return {name: part}
    inner = (_arrays_of(f"{name}.{field.name}", getattr(part, field.name)) for field in dataclasses.fields(part))
    return {key: array for arrays in inner for key, array in arrays.items()}


def _part(kind: Any, name: str, arrays: Mapping[str, Any]) -> Any:
    """Build the dataclass `kind` from the arrays that `_arrays_of` named."""
    if not dataclasses.is_dataclass(kind):
        return arrays[name]
    values = {field.name: _part(field.type, f"{name}.{field.name}", arrays) for field in dataclasses.fields(kind)}
    return cast(type, kind)(**values)


def _assemble(arrays: dict[str, Any]) -> Model:
    header = json.loads(arrays["header"].tobytes())
    if header["format"] != FORMAT or header["version"] not in range(1, VERSION + 1):
        raise InputError(f"is of version {header['version']}, and this Crowd Tour reads up to {VERSION}; upgrade it")
    zone_named(header["time_zone"])
    extras = header.get("transit", ()), header.get("facings"), header.get("alternatives")
    graph = Graph(header["nodes"], map(tuple, header["edges"]), *extras)
    _migrate(header, arrays, graph)
    x, y, cell_m, columns, rows = header["walls"]
    venue = VenueModel(
        time_zone=header["time_zone"],
        observed_s=int(header["observed_s"]),
        weight_s=float(header["weight_s"]),
        spans=arrays["spans"],
        cliff=_part(CliffMap, "cliff", arrays),
        people=arrays["people"],
        habits=_part(PedestrianHabits, "habits", arrays),
        groups=_part(GroupHabits, "groups", arrays),
        fixtures=arrays["fixtures"],
        walls=Walls(Raster(float(x), float(y), float(cell_m), int(columns), int(rows)), arrays["walls.blocked"]),
        floor=_floor(header["floor"], arrays["floor.cells"]) if header.get("floor") else None,
    )
    model = Model(
        venue,
        graph,
        world=str(header["world"]),
        bands=Bands(tuple(map(operator.index, header["bands"]))),
        durations=_part(Durations, "durations", arrays),
        usual=_part(UsualCongestion, "usual", arrays),
        calibration=_part(Calibration, "calibration", arrays),
        traversals=_part(Traversals, "traversals", arrays),
        robot=Robot(**header["robot"]),
        watched_s=arrays["watched_s"],
    )
    check_model(model)
    return model


def _migrate(header: dict[str, Any], arrays: dict[str, Any], graph: Graph) -> None:
    """Add what a file of an earlier version lacks."""
    if header["version"] < 2:  # it has no robot, floor or turns, and its edges were timed at the default speed
        header["robot"] = {}
        arrays["traversals.turn_rad"] = np.full(len(arrays["traversals.edge"]), UNKNOWN_TURN)
    if header["version"] < 3:  # it knows nothing of groups
        arrays |= _arrays_of("groups", NO_GROUPS)
    if header["version"] < 4:  # it has no dates, no weekends, and no weights for an update
        profile = arrays["usual.by_time_of_day"]
        traversal_counts = arrays["durations.moments"][graph.corridor_edges, :, 0].sum(1)
        header["weight_s"] = header["observed_s"]
        arrays["watched_s"] = header["observed_s"] * traversal_counts / max(traversal_counts.max(), 1.0)
        arrays["spans"], arrays["people"] = np.empty((0, 2), np.int64), np.zeros(len(arrays["cliff.xy"]))
        arrays["usual.by_time_of_day"] = np.stack([profile, profile])
        arrays |= _arrays_of("usual.daily", DailyCounts.behind(profile, arrays["usual.count"]))
    if header["version"] < 5:
        arrays["fixtures"] = np.empty((0, 2))


def _floor(facts: Mapping[str, Any], cells: Any) -> Floor:
    resolution_m, (x, y, yaw) = float(facts["resolution_m"]), map(float, facts["origin"])
    if cells.ndim != 2 or cells.dtype != np.int8 or not cells.size:
        raise ValueError("floor.cells is not a grid")
    if not (np.isfinite([resolution_m, x, y, yaw]).all() and resolution_m > 0.0):
        raise ValueError("the floor's cells have no place or size")
    return Floor(cells, resolution_m, (x, y, yaw))
