"""The parameters of the node that serves Gazebo. It does not import ROS."""

from dataclasses import dataclass

from crowd_tour_core.errors import InputError
from crowd_tour_core.formats.sdf import BODIES, MAX_BODIES, WORLD_NAME, is_world_name
from crowd_tour_ros.parameters import Parameters, parameter


@dataclass(frozen=True)
class GazeboCrowdParameters(Parameters):
    world_name: str = parameter(WORLD_NAME, "The name of Gazebo's world.")
    bodies: int = parameter(BODIES, "How many models person_0, person_1, ... the world has.", within=(1, MAX_BODIES))
    robot_frame: str = parameter("base_link", "The robot's frame in TF.")
    calls_in_flight: int = parameter(8, "The most calls to Gazebo that may be unanswered.", within=(1, 1000), live=True)
    call_timeout_s: float = parameter(2.0, "Wall time after which a call is made anew.", within=(0.05, 600))
    least_move_m: float = parameter(0.03, "A body this near to its person is left alone.", within=(0, 1))

    def __post_init__(self) -> None:
        super().__post_init__()
        if not is_world_name(self.world_name):
            raise InputError(f"the parameter world_name must be letters, digits and _, not {self.world_name!r}")

    @property
    def service(self) -> str:
        return f"/world/{self.world_name}/set_pose"
