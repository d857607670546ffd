"""Which node declares which parameters."""

from crowd_tour_ros.parameters.declaration import Parameters
from crowd_tour_ros.parameters.robot import (
    EstimatorParameters,
    PlannerParameters,
    PredictorParameters,
    TrackerParameters,
)
from crowd_tour_ros.parameters.rviz import StopPickerParameters, VisualizerParameters
from crowd_tour_ros.parameters.simulation import (
    CrowdLaserParameters,
    GazeboCrowdParameters,
    NavigatorParameters,
    ReplayParameters,
)

PARAMETERS: dict[str, type[Parameters]] = {
    "people_tracker": TrackerParameters,
    "motion_predictor": PredictorParameters,
    "congestion_estimator": EstimatorParameters,
    "tour_planner": PlannerParameters,
    "visualizer": VisualizerParameters,
    "replay": ReplayParameters,
    "kinematic_navigator": NavigatorParameters,
    "crowd_laser": CrowdLaserParameters,
    "gazebo_crowd": GazeboCrowdParameters,
    "stop_picker": StopPickerParameters,
}
