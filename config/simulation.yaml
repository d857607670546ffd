# Laid over crowd_tour.yaml by launch/gazebo.launch.py and launch/loopback.launch.py.

/**/replay:
  ros__parameters:
    clock: follow  # the simulator has the only clock, and the recording is restamped to it
    rate_hz: 10

/**/people_tracker:
  ros__parameters:
    fuse: false
    robot_radius_m: 0.0
    period_s: 0.5  # more often would take CPU from the simulator

/**/tour_planner:
  ros__parameters:
    state_dir: ""  # a simulated tour must not teach a real robot
