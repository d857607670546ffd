"""Loads the model or the graph that a node's parameters name."""

from dataclasses import replace

from crowd_tour_core.formats.floors import read_floor
from crowd_tour_core.formats.graphs.files import read_graph
from crowd_tour_core.formats.models import model_digest, read_model, with_given_graph
from crowd_tour_core.models.default import blank_model
from crowd_tour_core.models.model import Model
from crowd_tour_core.space.floor import Floor
from crowd_tour_core.space.geometry import NO_POSITIONS
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.support.paths import user_path
from crowd_tour_ros.parameters.robot import (
    DrivingParameters,
    FloorParameters,
    RobotParameters,
    StageParameters,
    TrackerParameters,
    VenueParameters,
)


def load_model(parameters: VenueParameters) -> Model:
    """Return the model with the robot and the floor that the parameters give."""
    model = _read(parameters)
    robot = model.robot
    if isinstance(parameters, RobotParameters):
        robot = robot.with_overrides(parameters.top_speed, parameters.radius)
    if isinstance(parameters, DrivingParameters) and parameters.turn_s_per_rad >= 0.0:
        robot = replace(robot, turn_s_per_rad=parameters.turn_s_per_rad)
    if isinstance(parameters, FloorParameters) and parameters.floor:
        model = model.on_floor(read_floor(user_path(parameters.floor)))
    if isinstance(parameters, StageParameters):
        model = replace(model, clock_offset_s=parameters.clock_offset_s)
    return model.for_robot(robot)


def _read(parameters: VenueParameters) -> Model:
    graph = user_path(parameters.graph) if parameters.graph else None
    if parameters.model:
        path = user_path(parameters.model)
        model = _identified(read_model(path))
        return with_given_graph(model, path, graph) if graph else model
    if graph is None:
        raise InputError("set the parameter graph, or model, or both")
    return _identified(blank_model(read_graph(graph)))


def _identified(model: Model) -> Model:
    return replace(model, source_id=model_digest(model))


def load_venue(parameters: TrackerParameters) -> tuple[Graph | None, Floor | None, Floats]:
    """Return the graph and the floor, each from its own parameter or else the model, and the model's fixtures."""
    graph = read_graph(user_path(parameters.graph)) if parameters.graph else None
    floor = read_floor(user_path(parameters.floor)) if parameters.floor else None
    if not parameters.model:
        return graph, floor, NO_POSITIONS
    model = read_model(user_path(parameters.model))
    return graph or model.graph, floor or model.floor, model.venue.fixtures
