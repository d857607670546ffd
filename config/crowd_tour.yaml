# What a robot usually sets, at the default values. docs/parameters.md lists every parameter.
# Give your own changes to a launch file as params_file:=...; they are laid over these.

/**/people_tracker:
  ros__parameters:
    trackers: ["crowd_tour:detections"]
    noise_m: 0.15
    robot_frame: base_link
    robot_radius_m: 0.4

/**/motion_predictor:
  ros__parameters:
    planner: default

/**/congestion_estimator:
  ros__parameters:
    planner: default
    stale_after_s: 3.0

/**/tour_planner:
  ros__parameters:
    planner: default
    stale_after_s: 3.0
    robot_frame: base_link
    state_dir: ~/.ros/crowd_tour
    pass_radius_m: 1.2
    stop_radius_m: 1.5
    closeness_weight: 1.0
    attempts: 3
    avoid_s: 60.0
