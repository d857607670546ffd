"""Conversions between the core's arrays and the messages of the pipeline.

The functions that read a message raise InputError if it is malformed.
"""

import array
import math
from typing import Any

import numpy as np
from crowd_tour import msg
from crowd_tour.msg import Congestion, Detections, Predictions, Tracks
from numpy.typing import ArrayLike, NDArray

from crowd_tour_core.blockage.forecast import HORIZONS_S, BlockageCosts, BlockageForecast
from crowd_tour_core.congestion.forecast import CongestionForecast
from crowd_tour_core.models.model import Model
from crowd_tour_core.prediction.predictor import Prediction
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.arrays import Floats, Ints
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.tracking.coverage import SensorCoverage, message_columns
from crowd_tour_core.tracking.transforms import stamp_seconds
from crowd_tour_core.tracking.velocity import People
from crowd_tour_ros.messages.geometry import to_header

_EDGE_TABLES = ("edge_shut", "edge_wait_s", "edge_detour_s", "edge_closeness")
_NODE_TABLES = ("node_taken", "node_wait_s", "node_closeness", "node_arrivals")


def detections_message(time: float, ids: Ints, xy: Floats, frame: str) -> Detections:
    return Detections(
        header=to_header(time, frame), ids=_pack("q", ids), x=_pack("d", xy[:, 0]), y=_pack("d", xy[:, 1])
    )


def tracks_message(people: People, frame: str) -> Tracks:
    columns = {
        "x": people.xy[:, 0],
        "y": people.xy[:, 1],
        "heading": people.heading,
        "speed": people.speed,
        "still_s": people.still_s,
        "fixture_x": people.fixtures[:, 0],
        "fixture_y": people.fixtures[:, 1],
        "follower_x": people.followers[:, 0],
        "follower_y": people.followers[:, 1],
    }
    packed = {name: _pack("d", column) for name, column in columns.items()}
    return Tracks(header=to_header(people.time, frame), ids=_pack("q", people.ids), **packed)


def people_from(message: Tracks) -> People:
    shape = (len(message.ids),)
    x, y, heading, speed, still_s = (
        _unpack(message, name, shape) for name in ("x", "y", "heading", "speed", "still_s")
    )
    fixtures, followers = _positions(message, "fixture"), _positions(message, "follower")
    if not (np.isfinite([x, y, heading, still_s]).all() and np.isfinite(np.vstack([fixtures, followers])).all()):
        raise InputError("a message on tracks holds numbers that are not finite")
    time, ids = stamp_seconds(message.header.stamp), _unpack(message, "ids", shape)
    return People(time, ids, np.column_stack([x, y]), heading, speed, still_s, fixtures, followers)


def _positions(message: Tracks, of: str) -> Floats:
    shape = (len(getattr(message, f"{of}_x")),)
    return np.column_stack([_unpack(message, f"{of}_{axis}", shape) for axis in "xy"])


def predictions_message(prediction: Prediction, frame: str) -> Predictions:
    _, rollouts, steps, _ = prediction.xy.shape
    header, ids = to_header(prediction.time, frame), _pack("q", prediction.ids)
    return Predictions(header=header, ids=ids, rollouts=rollouts, steps=steps, xy=_pack("f", prediction.xy))


def prediction_from(message: Predictions) -> Prediction:
    if not message.rollouts or not message.steps:
        raise InputError("a message on predictions has no rollouts or no steps")
    xy = _unpack(message, "xy", (len(message.ids), message.rollouts, message.steps, 2))
    return Prediction(stamp_seconds(message.header.stamp), _unpack(message, "ids", xy.shape[:1]), xy)


def congestion_message(forecast: CongestionForecast, model: Model, frame: str) -> Congestion:
    tails, heads = zip(*model.graph.edge_names, strict=True)
    return Congestion(
        header=to_header(forecast.time, frame),
        from_nodes=tails,
        to_nodes=heads,
        band_floors=model.bands.floors,
        horizons=forecast.duration_s.shape[1],
        probabilities=_pack("f", forecast.probabilities),
        duration_s=_pack("f", forecast.duration_s),
        clearing=_pack("f", forecast.clearing),
        historical=forecast.present is None,
        present=_pack("I", [] if forecast.present is None else forecast.present),
    )


def forecast_from(message: Congestion, model: Model) -> CongestionForecast:
    edges = tuple(zip(message.from_nodes, message.to_nodes, strict=False))
    if edges != model.graph.edge_names or tuple(message.band_floors) != model.bands.floors:
        raise InputError("congestion_estimator has another graph or other bands than this node")
    shape = len(edges), message.horizons
    probabilities = _unpack(message, "probabilities", (*shape, len(model.bands))).astype(np.float64)
    duration_s, clearing = (_unpack(message, name, shape).astype(np.float64) for name in ("duration_s", "clearing"))
    total = probabilities.sum(axis=2, keepdims=True)
    if not (message.horizons and np.allclose(total, 1.0, atol=1e-3) and np.isfinite(duration_s + clearing).all()):
        raise InputError("a message on congestion is not a forecast")
    present = None if message.historical else _unpack(message, "present", shape[:1]).astype(np.int64)
    return CongestionForecast(stamp_seconds(message.header.stamp), probabilities / total, duration_s, clearing, present)


def coverage_message(time: float, coverage: SensorCoverage, frame: str) -> msg.Coverage:
    corners, x, y = message_columns(coverage)
    columns = {"corners": _pack("I", corners), "x": _pack("d", x), "y": _pack("d", y)}
    return msg.Coverage(header=to_header(time, frame), everywhere=coverage.is_everywhere, **columns)


def blockage_message(blockage: BlockageForecast, graph: Graph, frame: str) -> msg.Blockage:
    tails, heads = zip(*graph.edge_names, strict=True)
    edges, nodes = blockage.edges, blockage.nodes
    tables = *edges, nodes.chance, nodes.wait_s, nodes.closeness, blockage.arrivals
    return msg.Blockage(
        header=to_header(blockage.time, frame),
        from_nodes=tails,
        to_nodes=heads,
        nodes=graph.names,
        horizons_s=_pack("f", HORIZONS_S),
        group_stay_s=float(blockage.stay_s),
        **{name: _pack("f", table) for name, table in zip(_EDGE_TABLES + _NODE_TABLES, tables, strict=True)},
    )


def blockage_from(message: msg.Blockage, graph: Graph) -> BlockageForecast:
    edges = tuple(zip(message.from_nodes, message.to_nodes, strict=False))
    if edges != graph.edge_names or sorted(message.nodes) != sorted(graph.names):
        raise InputError("congestion_estimator has another graph than this node")
    if not np.array_equal(message.horizons_s, HORIZONS_S):
        raise InputError("a message on blockage has other horizons than this node")
    columns = np.argsort([graph.node(name) for name in message.nodes])  # a graph file may list them in another order
    on_edges = [_unpack(message, name, (len(HORIZONS_S), len(edges))).astype(np.float64) for name in _EDGE_TABLES]
    at_nodes = [
        _unpack(message, name, (len(HORIZONS_S), len(columns)))[:, columns].astype(np.float64) for name in _NODE_TABLES
    ]
    edge_costs = BlockageCosts(*on_edges)
    taken, wait_s, closeness, arrivals = at_nodes
    tables = np.hstack([*on_edges, *at_nodes])
    if not (
        np.isfinite(tables).all()
        and tables.min() >= -1e-3
        and max(edge_costs.chance.max(), taken.max()) <= 1.0
        and 0.0 <= message.group_stay_s < math.inf
    ):
        raise InputError("a message on blockage is not a forecast")
    nodes = BlockageCosts(taken, wait_s, np.zeros_like(taken), closeness)
    return BlockageForecast(stamp_seconds(message.header.stamp), edge_costs, nodes, arrivals, message.group_stay_s)


def _pack(code: str, values: ArrayLike) -> "array.array[Any]":
    """Return the values as a flat array.array, which rclpy takes without checking each item."""
    return array.array(code, np.asarray(values, dtype=code).tobytes())


def _unpack(message: Any, name: str, shape: tuple[int, ...]) -> NDArray[Any]:
    """Return a message's field as an array of this shape, or raise InputError if its length does not fit."""
    values = getattr(message, name)
    if len(values) != math.prod(shape):
        raise InputError(f"{type(message).__name__}.{name} has {len(values)} entries, and {math.prod(shape)} are due")
    return np.asarray(values).reshape(shape)
