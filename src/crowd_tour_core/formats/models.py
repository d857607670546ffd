"""The model file: a zip of NumPy arrays with a JSON header. Nothing in it is ever unpickled."""

import dataclasses
import json
import operator
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from crowd_tour_core.congestion.bands import MAX_COUNT, Bands
from crowd_tour_core.congestion.calibration import Calibration
from crowd_tour_core.congestion.durations import Durations
from crowd_tour_core.congestion.evidence import BACKGROUND_TERMS, DELAY_TERMS
from crowd_tour_core.congestion.pace import UNKNOWN_TURN, Traversals
from crowd_tour_core.congestion.usual import SLOTS, Usual
from crowd_tour_core.dates import zone_named
from crowd_tour_core.errors import InputError
from crowd_tour_core.floor import Floor
from crowd_tour_core.flow.cliff import CliffMap
from crowd_tour_core.formats.atomic import replacing
from crowd_tour_core.formats.graphs.files import read_graph
from crowd_tour_core.formats.kinds import is_model
from crowd_tour_core.formats.text import reading
from crowd_tour_core.graph import Graph
from crowd_tour_core.groups.fitting import MAX_PLACES, SAMPLES_PER_PLACE
from crowd_tour_core.groups.habits import NO_GROUPS, GroupHabits
from crowd_tour_core.model import Model
from crowd_tour_core.prediction.habits import SECTORS, SPEED_BINS, STILL_BINS, Habits
from crowd_tour_core.prediction.predictor import HORIZON_S
from crowd_tour_core.prediction.walls import Walls
from crowd_tour_core.raster import Raster
from crowd_tour_core.robot import Robot

FORMAT, VERSION = "crowd-tour model", 3
MAX_BYTES = 400_000_000  # unpacked
_PARTS = {
    "cliff": CliffMap,
    "habits": Habits,
    "durations": Durations,
    "usual": Usual,
    "calibration": Calibration,
    "traversals": Traversals,
    "groups": GroupHabits,
}


def write_model(model: Model, path: str | Path) -> None:
    header = {
        "format": FORMAT,
        "version": VERSION,
        "nodes": dict(zip(model.graph.names, model.graph.xy.tolist(), strict=True)),
        "edges": model.graph.edge_names,
        "transit": sorted(model.graph.transit),
        "world": model.world,
        "time_zone": model.time_zone,
        "observed_s": model.observed_s,
        "bands": model.bands.floors,
        "walls": model.walls.raster,
        "robot": dataclasses.asdict(model.robot),
        "floor": model.floor and {"resolution_m": model.floor.resolution_m, "origin": model.floor.origin},
    }
    arrays = {"header": np.frombuffer(json.dumps(header).encode(), np.uint8), "walls.blocked": model.walls.blocked}
    if model.floor:
        arrays["floor.cells"] = model.floor.cells
    for part, kind in _PARTS.items():
        arrays |= {f"{part}.{f.name}": getattr(getattr(model, part), f.name) for f in dataclasses.fields(kind)}
    with replacing(Path(path)) as file:
        np.savez_compressed(file, **arrays)  # type: ignore[arg-type]


def read_model(path: str | Path, graph: str | Path | Graph | None = None) -> Model:
    """Given a graph or its file, refuse a model that was learned for another, and use the given order of nodes."""
    with reading(Path(path)), Path(path).open("rb") as file:
        if not is_model(Path(path)):
            raise InputError(f"{path}: is not a Crowd Tour model, or is cut short; `crowd-tour learn` makes one")
        try:
            with np.load(file, allow_pickle=False) as arrays:
                if sum(member.file_size for member in arrays.zip.infolist()) > MAX_BYTES:
                    raise InputError(f"unpacks to more than the limit of {MAX_BYTES:,} bytes")
                model = _assemble(arrays)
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
    if graph is None:
        return model
    given, name = (graph, "the one given") if isinstance(graph, Graph) else (read_graph(graph), graph)
    if difference := model.graph.difference(given):
        raise InputError(f"{path}: was learned for another graph than {name}, in which {difference}; learn it again")
    return dataclasses.replace(model, graph=given)


def _assemble(arrays: Mapping[str, Any]) -> Model:
    header = json.loads(arrays["header"].tobytes())
    if header["format"] != FORMAT or header["version"] not in range(1, VERSION + 1):
        raise InputError(f"is of version {header['version']}, and this Crowd Tour reads up to {VERSION}; upgrade it")
    if header["version"] == 1:  # it has no robot, floor or turns, and its edges were timed at the default speed
        header |= {"robot": {}}
        arrays = {**arrays, "traversals.turn_rad": np.full(len(arrays["traversals.edge"]), UNKNOWN_TURN)}
    if header["version"] <= 2:  # it knows nothing of groups
        arrays = {
            **arrays,
            **{f"groups.{field.name}": getattr(NO_GROUPS, field.name) for field in dataclasses.fields(NO_GROUPS)},
        }
    zone_named(header["time_zone"])
    x, y, cell_m, columns, rows = header["walls"]
    parts = {
        part: kind(**{field.name: arrays[f"{part}.{field.name}"] for field in dataclasses.fields(kind)})
        for part, kind in _PARTS.items()
    }
    model = Model(
        graph=Graph(header["nodes"], map(tuple, header["edges"]), header.get("transit", ())),
        world=str(header["world"]),
        time_zone=header["time_zone"],
        observed_s=int(header["observed_s"]),
        bands=Bands(tuple(map(operator.index, header["bands"]))),
        walls=Walls(Raster(float(x), float(y), float(cell_m), int(columns), int(rows)), arrays["walls.blocked"]),
        robot=Robot(**header["robot"]),
        floor=_floor(header["floor"], arrays["floor.cells"]) if header.get("floor") else None,
        **parts,
    )
    _check_arrays(model)
    return model


def _floor(facts: Mapping[str, Any], cells: Any) -> Floor:
    resolution_m, (x, y, yaw) = float(facts["resolution_m"]), map(float, facts["origin"])
    if cells.ndim != 2 or cells.dtype != np.int8 or not cells.size:
        raise ValueError("floor.cells is not a grid")
    if not (np.isfinite([resolution_m, x, y, yaw]).all() and resolution_m > 0.0):
        raise ValueError("the floor's cells have no place or size")
    return Floor(cells, resolution_m, (x, y, yaw))


def _check_arrays(model: Model) -> None:
    """Kernels do not check their indices, so every array is checked here."""
    locations, components, horizons = len(model.cliff.xy), len(model.cliff.weight), HORIZON_S + 1
    edges, corridors = len(model.graph.tail), len(model.graph.corridor_edges)
    places, members, samples = len(model.groups.xy), len(model.groups.members), len(model.groups.sample_place)
    shapes = {
        "cliff.xy": (locations, 2),
        "cliff.motion_ratio": (locations,),
        "cliff.observation_ratio": (locations,),
        "cliff.offsets": (locations + 1,),
        "cliff.weight": (components,),
        "cliff.mean": (components, 2),
        "cliff.covariance": (components, 2, 2),
        "habits.set_off": (STILL_BINS, SPEED_BINS + 1),
        "habits.vanish": (STILL_BINS,),
        "habits.stop": (locations,),
        "habits.stop_by_speed": (SPEED_BINS,),
        "habits.leave": (locations, SECTORS),
        "habits.gait": (4,),
        "walls.blocked": (model.walls.raster.rows * model.walls.raster.columns,),
        "durations.free_s": (edges,),
        "durations.moments": (edges, MAX_COUNT + 1, 3),
        "usual.count": (corridors,),
        "usual.groups": (corridors,),
        "usual.by_time_of_day": (SLOTS, corridors),
        "usual.newcomers": (corridors, horizons),
        "usual.clearing": (corridors,),
        "usual.drag_s": (corridors,),
        "calibration.count": (horizons, 1 + len(BACKGROUND_TERMS)),
        "calibration.empty": (horizons, 3),
        "calibration.delay": (horizons, 1 + len(DELAY_TERMS)),
        "groups.xy": (places, 2),
        "groups.onward": (places + 1, places + 1),
        "groups.entering": (places,),
        "groups.stay": (2,),
        "groups.members": (members, 2),
        "groups.member_sample": (members,),
        "groups.sample_place": (samples,),
    } | {f"traversals.{name}": (len(model.traversals.edge),) for name in vars(model.traversals)}
    whole = ["cliff.offsets", "traversals.edge", "traversals.count", "groups.member_sample", "groups.sample_place"]
    kinds = dict.fromkeys(whole, "i8") | {"walls.blocked": "?"}
    for name, shape in shapes.items():
        part, field = name.split(".")
        array = getattr(getattr(model, part), field)
        if array.shape != shape or array.dtype != kinds.get(name, "f8") or not np.isfinite(array).all():
            raise ValueError(f"{name} is not {shape} finite numbers")
    offsets = model.cliff.offsets
    if offsets[0] != 0 or offsets[-1] != components or (np.diff(offsets) < 1).any():
        raise ValueError("cliff.offsets do not divide the components")
    if (model.durations.free_s <= 0).any():
        raise ValueError("an edge takes no time")
    raster = model.walls.raster
    if not np.isfinite(raster[:3]).all() or raster.cell_m < 0.01 or min(raster.rows, raster.columns) < 0:
        raise ValueError("the walls' cells have no place or size")
    if not np.isin(model.traversals.edge, np.arange(edges)).all():
        raise ValueError("a traversal is of no edge")
    np.linalg.cholesky(model.cliff.covariance)
    _check_groups(model.groups)


def _check_groups(groups: GroupHabits) -> None:
    places = len(groups.xy)
    if places > MAX_PLACES or len(groups.sample_place) > MAX_PLACES * SAMPLES_PER_PLACE:
        raise ValueError("there are too many places or samples of groups")
    if not np.isin(groups.sample_place, np.arange(places)).all():
        raise ValueError("a sample of a group is of no place")
    is_chance = (groups.onward >= 0.0).all() and np.allclose(groups.onward.sum(axis=1), 1.0)
    if not (is_chance and (groups.entering >= 0.0).all() and groups.stay[1] > 0.0):
        raise ValueError("the habits of groups are not chances")
