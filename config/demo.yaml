# Laid over crowd_tour.yaml by `crowd-tour demo` and launch/demo.launch.py, in the paper and proximity worlds.

/**/people_tracker:
  ros__parameters:
    fuse: false          # a recording is one clean tracker
    robot_radius_m: 0.0  # and the robot is not in it
    find_followers: false  # nor does anybody follow it

/**/tour_planner:
  ros__parameters:
    state_dir: ""        # a simulated tour must not teach a real robot
    pass_radius_m: 0.0   # these worlds time whole edges,
    stop_radius_m: 0.0
    personal_space_m: 0.0  # let the robot drive through people,
    closeness_weight: 0.0
    turn_s_per_rad: 0.0    # and make turns free
