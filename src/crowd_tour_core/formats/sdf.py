"""Gazebo worlds in SDF 1.9: a floor's walls, a graph's stops, and a pool of bodies for people."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, SubElement, indent, tostring

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from crowd_tour_core.formats.atomic import write_text
from crowd_tour_core.formats.stl import write_stl
from crowd_tour_core.formats.text import read_document
from crowd_tour_core.simulation.boxes import Boxes, wall_triangles
from crowd_tour_core.space.floor import Floor
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.errors import InputError

WORLD_NAME = "venue"
BODIES, MAX_BODIES = 60, 1000
PARKED_Z_M = -10.0  # under the ground, where neither lidar nor viewer sees a body
WALL_HEIGHT_M = 2.0
MOST_BOXES = 100  # Gazebo visits every shape at each step, so more walls than these become one mesh
STEP_S = 0.01  # of the physics, and of /clock
_SYSTEMS = {
    "physics": "Physics",
    "user-commands": "UserCommands",  # serves set_pose
    "scene-broadcaster": "SceneBroadcaster",
    "sensors": "Sensors",
    "imu": "Imu",
}
_GROUND, _WALL, _STOP, _PERSON = "0.85 0.85 0.82 1", "0.5 0.52 0.56 1", "0 0.45 0.7 1", "0.9 0.6 0 1"


def body_name(number: int) -> str:
    return f"person_{number}"


def is_world_name(name: str) -> bool:
    return bool(re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII))


def write_world(path: Path, floor: Floor, walls: Boxes, graph: Graph | None = None, bodies: int = BODIES) -> list[Path]:
    """Write a world whose frame is the map frame. Return the files written: the world, and any mesh beside it."""
    root = Element("sdf", version="1.9")
    world = SubElement(root, "world", name=WORLD_NAME)
    _add_physics_and_light(world)
    _add_ground(world, floor)
    meshes = _add_walls(world, path, floor, walls)
    if graph:
        link = _static_model(world, "stops")
        for name, position in zip(_legal_names(graph.names), graph.xy, strict=True):
            _add_shape(link, name, (*position, 0.002, 0, 0, 0), _STOP, "cylinder", radius=(0.3,), length=(0.004,))
    for number in range(bodies):  # seen, but not solid: a recorded person would shove the robot aside
        link = _static_model(world, body_name(number), z=PARKED_Z_M)
        _add_shape(link, "trunk", (0, 0, 0.72, 0, 0, 0), _PERSON, "cylinder", radius=(0.2,), length=(1.44,))
        _add_shape(link, "head", (0, 0, 1.58, 0, 0, 0), _PERSON, "sphere", radius=(0.12,))
    indent(root, " ")
    write_text(path, f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n')
    return [path, *meshes]


def read_world(path: Path) -> tuple[str, int]:
    """Return a world's name, and how many bodies it has."""
    try:
        world = fromstring(read_document(path), forbid_dtd=True).find("world")
    except (ParseError, DefusedXmlException) as error:
        raise InputError(f"{path}: is not an SDF file: {error}") from error
    name = "" if world is None else world.get("name", "")
    if world is None or not is_world_name(name):
        raise InputError(f"{path}: needs a <world> whose name is letters, digits and _, since a ROS service bears it")
    models = {model.get("name") for model in world.findall("model")}
    models |= {include.findtext("name") for include in world.findall("include")}
    bodies = next(number for number in range(len(models) + 1) if body_name(number) not in models)
    if not bodies:
        raise InputError(f"{path}: has no model {body_name(0)} to show a person; `crowd-tour world` makes such worlds")
    return name, min(bodies, MAX_BODIES)


def _legal_names(names: tuple[str, ...]) -> list[str]:
    """Keep each name as typed, unless SDF reserves it or XML cannot hold it."""
    legal, taken = [], set(names)
    for name in names:
        plain = re.sub(r"[\x00-\x1f\ufffe\uffff]|(?<=:)(?=:)", " ", name)
        if plain != name or re.fullmatch(r"world|__.*__", name):
            name = f"{plain} (stop)"
            while name in taken:
                name += "'"
            taken.add(name)
        legal.append(name)
    return legal


def _add_physics_and_light(world: Element) -> None:
    for file, system in _SYSTEMS.items():
        plugin = SubElement(world, "plugin", filename=f"gz-sim-{file}-system", name=f"gz::sim::systems::{system}")
        if system == "Sensors":
            _add_values(plugin, render_engine="ogre2")
    _add_values(SubElement(world, "physics", name="steps", type="ode"), max_step_size=(STEP_S,), real_time_factor="1")
    _add_values(SubElement(world, "scene"), ambient="0.6 0.6 0.6 1", shadows="false")
    light = SubElement(world, "light", name="daylight", type="directional")
    _add_values(light, cast_shadows="false", diffuse="0.7 0.7 0.7 1", direction="0.3 0.2 -1")


def _add_ground(world: Element, floor: Floor) -> None:
    left, bottom, right, top = floor.bounds()
    pose, size = ((left + right) / 2, (bottom + top) / 2, 0, 0, 0, 0), (right - left, top - bottom)
    _add_shape(_static_model(world, "ground"), "floor", pose, _GROUND, "plane", solid=True, normal=(0, 0, 1), size=size)


def _add_walls(world: Element, path: Path, floor: Floor, walls: Boxes) -> list[Path]:
    """Add the walls as boxes, or as a mesh if they are many. Return the mesh files written."""
    link = _static_model(world, "walls")
    if len(walls.centres) <= MOST_BOXES:
        for number, (centre, size) in enumerate(zip(walls.centres, walls.sizes_m, strict=True)):
            pose = *centre, WALL_HEIGHT_M / 2, 0, 0, walls.yaw
            _add_shape(link, f"wall_{number}", pose, _WALL, "box", solid=True, size=(*size, WALL_HEIGHT_M))
        return []
    mesh, corner = path.with_name(f"{path.stem}.walls.stl"), (*floor.origin[:2], 0.0)
    write_stl(mesh, wall_triangles(floor, walls, WALL_HEIGHT_M) - corner)  # STL has only single precision
    _add_shape(link, "walls", (*corner, 0, 0, 0), _WALL, "mesh", solid=True, uri=mesh.name)
    return [mesh]


def _static_model(world: Element, name: str, z: float = 0.0) -> Element:
    """Add a static model to the world, and return its one link."""
    model = SubElement(world, "model", name=name)
    _add_values(model, static="true", pose=(0, 0, z, 0, 0, 0))
    return SubElement(model, "link", name="link")


def _add_shape(
    link: Element,
    name: str,
    pose: tuple[float, ...],
    colour: str,
    shape: str,
    *,
    solid: bool = False,
    **dimensions: str | tuple[float, ...],
) -> None:
    visual = SubElement(link, "visual", name=name)
    parts = [visual]
    if solid:
        parts.append(SubElement(link, "collision", name=f"{name}_solid"))
    for part in parts:
        _add_values(part, pose=pose)
        _add_values(SubElement(SubElement(part, "geometry"), shape), **dimensions)
    _add_values(SubElement(visual, "material"), ambient=colour, diffuse=colour)


def _add_values(parent: Element, **values: str | tuple[float, ...]) -> None:
    for tag, value in values.items():
        text = value if isinstance(value, str) else " ".join(f"{round(number, 6):.12g}" for number in value)
        SubElement(parent, tag).text = text
