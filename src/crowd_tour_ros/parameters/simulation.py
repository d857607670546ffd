"""The parameters of the nodes that stand in for a crowd and a robot."""

import math
from dataclasses import dataclass

from crowd_tour_core.formats.sdf import BODIES, MAX_BODIES, WORLD_NAME, is_world_name
from crowd_tour_core.simulation.conditions import Conditions
from crowd_tour_core.simulation.people import PEOPLE, REPLAYED
from crowd_tour_core.simulation.sensors import PERFECT, SENSORS
from crowd_tour_core.simulation.straight_robot import REACTIONS
from crowd_tour_core.simulation.visitors import MOST_VISITORS
from crowd_tour_core.simulation.worlds import WORLDS
from crowd_tour_core.space.robot import BODY_RADIUS_M
from crowd_tour_core.support.errors import InputError
from crowd_tour_ros.parameters.declaration import Parameters, parameter
from crowd_tour_ros.parameters.robot import DrivingParameters, FloorParameters


@dataclass(frozen=True)
class RecordingParameters(Parameters):
    tracks: tuple[str, ...] = parameter((), "The files of the recording.")
    people: str = parameter(REPLAYED, "Whether people walk as recorded, or make way for the robot.", among=PEOPLE)


@dataclass(frozen=True)
class ReplayParameters(RecordingParameters, FloorParameters):
    """People who react, an audience and a simulated tracker need the graph or the model, and the robot in TF."""

    sensor: str = parameter(PERFECT, "The tracker to simulate.", among=SENSORS)
    audience: int = parameter(0, "The number of simulated visitors who follow the robot.", within=(0, MOST_VISITORS))
    slow_audience: bool = parameter(False, "Whether they walk slowly, and linger after each talk.")
    seed: int = parameter(
        0, "The seed of those visitors, and of that tracker's noise and furniture.", within=(0, 2**31 - 1)
    )
    robot_frame: str = parameter("base_link", "The robot's frame in TF.")
    start_time: float = parameter(0.0, "Where to start in the recording. 0: its beginning.", within=(0, math.inf))
    lead_in_s: int = parameter(120, "Earlier time to play at once, as history.", within=(0, 3600))
    speed: float = parameter(1.0, "The playback speed, in times real time.", within=(0.01, 10000))
    rate_hz: int = parameter(1, "The frame rate, reached by interpolation.", within=(1, 100))
    clock: str = parameter(
        "paced",
        "Publish /clock and wait for the nodes; publish it without waiting; or follow another node's clock.",
        among=("paced", "free", "follow"),
    )
    wait_for_nodes_s: float = parameter(
        2.5, "The wall time that a paced clock waits for a silent node.", within=(0.1, 3600)
    )

    def conditions(self) -> Conditions:
        return Conditions(self.people, self.sensor, self.audience, self.slow_audience)


FAULTS = ("none", "inactive", "abort", "silent", "stuck", "stale_tf")


@dataclass(frozen=True)
class NavigatorParameters(DrivingParameters, RecordingParameters):
    """The robot starts at the graph's first node."""

    turn_s_per_rad: float = parameter(
        -1.0,
        "The time to turn one radian. Negative: the model's in the steering world, else 0.",
        within=(-1, 60),
        live=True,
    )
    world: str = parameter("proximity", "The rule by which people slow the robot.", among=WORLDS)
    slowdown: float = parameter(1.0, "A factor on the time of every drive.", within=(0.1, 100), live=True)
    fault: str = parameter("none", "The Nav2 fault to imitate.", among=FAULTS, live=True)
    obstacles: tuple[str, ...] = parameter((), "Discs that the robot cannot enter, each as 'x y radius'.", live=True)
    when_blocked: str = parameter(
        "abort", "The reaction to a disc, outside the steering world.", among=REACTIONS, live=True
    )
    succeed_within_m: float = parameter(
        0.0, "Success is reported this far from the goal.", within=(0, math.inf), live=True
    )

    def discs(self) -> list[tuple[float, float, float]]:
        try:
            return [(float(x), float(y), float(radius)) for x, y, radius in map(str.split, self.obstacles)]
        except ValueError as error:
            raise InputError(f"each of the parameter obstacles must be 'x y radius': {error}") from error

    def __post_init__(self) -> None:
        super().__post_init__()
        self.discs()


@dataclass(frozen=True)
class CrowdLaserParameters(Parameters):
    floor: str = parameter("", "The Nav2 floor map whose walls the laser sees.")
    laser_frame: str = parameter("base_scan", "The laser's frame in TF.")
    scan_hz: float = parameter(10.0, "The scan rate.", within=(1, 50))
    beams: int = parameter(360, "The number of beams in a full circle.", within=(8, 4096))
    range_m: float = parameter(8.0, "How far the laser sees.", within=(0.5, 100))
    body_radius_m: float = parameter(BODY_RADIUS_M, "A person's radius.", within=(0.01, 1))
    initial_pose: str = parameter("", "'x y yaw', sent on `initialpose` until the robot is in TF.")

    def start(self) -> tuple[float, float, float] | None:
        try:
            x, y, yaw = map(float, (self.initial_pose or "0 0 0").split())
        except ValueError as error:
            raise InputError(f"the parameter initial_pose must be 'x y yaw': {error}") from error
        return (x, y, yaw) if self.initial_pose else None

    def __post_init__(self) -> None:
        super().__post_init__()
        self.start()


@dataclass(frozen=True)
class GazeboCrowdParameters(Parameters):
    world_name: str = parameter(WORLD_NAME, "The name of Gazebo's world.")
    bodies: int = parameter(BODIES, "How many models person_0, person_1, ... the world has.", within=(1, MAX_BODIES))
    robot_frame: str = parameter("base_link", "The robot's frame in TF.")
    calls_in_flight: int = parameter(8, "The limit on unanswered calls to Gazebo.", within=(1, 1000), live=True)
    call_timeout_s: float = parameter(2.0, "The wall time after which a call is repeated.", within=(0.05, 600))
    least_move_m: float = parameter(
        0.03,
        "Skip moves under this, or under 3% of the distance to the robot.",
        within=(0, 1),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not is_world_name(self.world_name):
            raise InputError(f"the parameter world_name must be letters, digits and _, not {self.world_name!r}")

    @property
    def service(self) -> str:
        return f"/world/{self.world_name}/set_pose"

    @property
    def checked_service(self) -> str:
        """It answers only once the body has moved, and is the one that fails for a body that does not exist."""
        return f"{self.service}/blocking"
