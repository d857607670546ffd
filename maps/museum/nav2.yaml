# Nav2 in the sample museum, laid over config/nav2.yaml. The simulated robot is put at this initial pose.

amcl:
  ros__parameters:
    set_initial_pose: true
    initial_pose: {x: 5.0, y: 9.0, z: 0.0, yaw: 0.0}  # at the entrance, facing the atrium

planner_server:
  ros__parameters:
    GridBased:
      allow_unknown: false  # all of the museum is mapped
