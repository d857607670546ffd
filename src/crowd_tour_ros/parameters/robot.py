"""The parameters of the nodes that run on a robot."""

from dataclasses import dataclass, fields

from crowd_tour_core.models.stages import PLANNERS
from crowd_tour_core.planning.request import MAX_RADIUS_M
from crowd_tour_core.support.errors import InputError, suggestion
from crowd_tour_core.touring.policy import MAX_CLOSENESS_WEIGHT, TourPolicy
from crowd_tour_core.tracking.adapters import ADAPTERS
from crowd_tour_core.tracking.multi_tracker import MultiTrackerSettings
from crowd_tour_core.tracking.views import View, parse_view
from crowd_tour_ros.parameters.declaration import Parameters, parameter

FLOOR = "The Nav2 floor map. Empty: the model's."
STALE_AFTER = "Older input counts as silence."


@dataclass(frozen=True)
class VenueParameters(Parameters):
    graph: str = parameter("", "The graph file. Empty: the model's graph.")
    model: str = parameter("", "The model file. Empty: use edge lengths and constant velocity.")


@dataclass(frozen=True)
class RobotParameters(VenueParameters):
    top_speed: float = parameter(0.0, "The robot's top speed in m/s. 0: the model's.", within=(0, 10))
    radius: float = parameter(0.0, "The robot's radius in metres. 0: the model's.", within=(0, 3))


@dataclass(frozen=True)
class FloorParameters(RobotParameters):
    floor: str = parameter("", FLOOR)


@dataclass(frozen=True)
class DrivingParameters(FloorParameters):
    turn_s_per_rad: float = parameter(-1.0, "The time to turn one radian. Negative: the model's.", within=(-1, 60))
    robot_frame: str = parameter("base_link", "The robot's frame in TF.")


@dataclass(frozen=True)
class StageParameters(RobotParameters):
    planner: str = parameter("default", "The planning method.", among=PLANNERS)
    seed: int = parameter(0, "The seed of the random number generator.", within=(0, 2**31 - 1))
    stale_after_s: float = parameter(3.0, STALE_AFTER, within=(0.1, 600))
    clock_offset_s: float = parameter(
        0.0, "Added to a simulator's clock to get the recording's time of day.", within=(-1e10, 1e10)
    )


@dataclass(frozen=True)
class PredictorParameters(StageParameters):
    prediction_period_s: float = parameter(
        0.5, "The minimum time between predictions. 0: predict every frame.", within=(0, 1)
    )


@dataclass(frozen=True)
class EstimatorParameters(FloorParameters, StageParameters):
    pass


@dataclass(frozen=True)
class TrackerParameters(Parameters):
    trackers: tuple[str, ...] = parameter(("crowd_tour:detections",), "The people trackers, each as TYPE:TOPIC.")
    coverage: tuple[str, ...] = parameter(
        (),
        "What trackers see: 'TOPIC polygon X Y X Y ...' or 'TOPIC sector RANGE_M DEGREES [FRAME]'.",
    )
    person_classes: tuple[str, ...] = parameter((), "The detection classes that are people. Empty: the usual ones.")
    graph: str = parameter("", "The graph file. Empty: the model's graph.")
    floor: str = parameter("", FLOOR)
    model: str = parameter("", "The model file. Empty: use edge lengths and constant velocity.")
    fuse: bool = parameter(True, "Filter and merge detections. If false, pass one tracker's integer ids unfiltered.")
    noise_m: float = parameter(
        MultiTrackerSettings.noise_m, "The trackers' position error along an axis.", within=(0.01, 2)
    )
    min_age_s: float = parameter(
        MultiTrackerSettings.min_age_s, "A track is reported from this age on.", within=(0, 10)
    )
    coast_s: float = parameter(MultiTrackerSettings.coast_s, "How long a lost track is still reported.", within=(0, 2))
    robot_frame: str = parameter("base_link", "The robot's frame in TF.")
    robot_radius_m: float = parameter(
        0.4, "The nearest detection within this distance is the robot itself.", within=(0, 5)
    )
    find_followers: bool = parameter(True, "Set apart the people who follow the robot, and do not record them.")
    period_s: float = parameter(0.1, "The minimum time between `tracks` messages.", within=(0, 5))
    record_to: str = parameter("", "The folder for recorded tracks. Empty: record nothing.")
    keep_tracks_days: float = parameter(
        0.0, "Delete recorded tracks after this many days. 0: never.", within=(0, 36500)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.views()

    def views(self) -> list[list[View]]:
        """Return the stated coverage of each input."""
        topics = [topic for _, topic in self.inputs()]
        views = [parse_view(text, topics) for text in self.coverage]
        return [[view for of, view in views if of == topic] for topic in topics]

    def inputs(self) -> list[tuple[str, str]]:
        pairs = [(kind.strip(), topic.strip()) for kind, _, topic in (text.partition(":") for text in self.trackers)]
        for kind, topic in pairs:
            if kind not in ADAPTERS or not topic:
                raise InputError(
                    f"each of the parameter trackers must be TYPE:TOPIC with a type from {', '.join(ADAPTERS)}, "
                    f"unlike {kind!r}{'' if kind in ADAPTERS else suggestion(kind, ADAPTERS)}"
                )
        if not 1 <= len(pairs) <= (32 if self.fuse else 1):
            raise InputError("the parameter trackers must list 1 to 32 inputs, and just one if fuse is false")
        return pairs


@dataclass(frozen=True)
class PlannerParameters(DrivingParameters, StageParameters):
    pose_timeout_s: float = parameter(3.0, "The robot is not driven if its pose in TF is older.", within=(0.1, 86400))
    state_dir: str = parameter(
        "~/.ros/crowd_tour",
        "The folder for the traversal log, closed edges, unfinished tour and tasks' durations. Empty: none.",
    )
    time_limit_s: float = parameter(2.0, "A safety limit on the wall time of a search.", within=(0.01, 600))
    wait_for_forecast_s: float = parameter(
        1.0, "The wall time that a decision waits for a late forecast.", within=(0, 600)
    )
    pass_radius_m: float = parameter(
        TourPolicy.pass_radius_m, "At a node that is only passed, send the next goal from this distance.", within=(0, 5)
    )
    stop_radius_m: float = parameter(
        TourPolicy.stop_radius_m,
        "The default distance from which an occupied stop may be served.",
        within=(0, MAX_RADIUS_M),
    )
    personal_space_m: float = parameter(
        TourPolicy.personal_space_m,
        "The gap from the robot's edge to a standing person's centre. 0: ignore them.",
        within=(0, 3),
    )
    closeness_weight: float = parameter(
        TourPolicy.closeness_weight,
        "The cost in seconds of a person-second within 1 m. 0: plan for time alone.",
        within=(0, MAX_CLOSENESS_WEIGHT),
    )
    give_way_to_groups: bool = parameter(
        TourPolicy.give_way_to_groups, "Leave a stop that a group walks toward, and return later."
    )
    costmap_period_s: float = parameter(0.5, "The time between crowd costmaps.", within=(0.1, 1.5))
    progress_timeout_s: float = parameter(
        TourPolicy.progress_timeout_s,
        "Cancel a move after this long without progress. 0: never.",
        within=(0, 3600),
    )
    crowd_wait_s: float = parameter(
        TourPolicy.crowd_wait_s, "How long people may delay the robot between two stops.", within=(0, 86400)
    )
    behavior_tree: str = parameter("", "Passed to Nav2 with each goal. Empty: its default.")
    navigator_timeout_s: float = parameter(
        5.0, "Wall time after which Nav2 or a task's server counts as absent.", within=(0.1, 600)
    )
    navigator_attempts: int = parameter(
        TourPolicy.navigator_attempts, "A tour ends after this many Nav2 faults in a row.", within=(1, 1000)
    )
    attempts: int = parameter(
        TourPolicy.attempts, "An edge or pose is given up after this many failures.", within=(1, 100)
    )
    avoid_s: float = parameter(TourPolicy.avoid_s, "How long a failed edge is avoided.", within=(0, 3600))
    closure_wait_s: float = parameter(
        TourPolicy.closure_wait_s, "How long to wait for a stop that is cut off.", within=(0, 86400)
    )
    hold_limit_s: float = parameter(
        TourPolicy.hold_limit_s, "The limit on a hold, and on a task that has no timeout.", within=(1, 86400)
    )
    straggler_wait_s: float = parameter(
        TourPolicy.straggler_wait_s, "How long a guide waits for its audience at a time.", within=(0, 3600)
    )
    make_room_s: float = parameter(
        TourPolicy.make_room_s, "How long people are given to make room before the robot goes round.", within=(0, 600)
    )
    waypoint_radius_m: float = parameter(
        5.0, "The maximum distance from a waypoint to the nearest node.", within=(0, 1000)
    )

    def policy(self) -> TourPolicy:
        return TourPolicy(**{rule.name: getattr(self, rule.name) for rule in fields(TourPolicy)})
