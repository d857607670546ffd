# Changes for a TurtleBot 3 in a crowd. gazebo.launch.py and loopback.launch.py lay them over the
# nav2_params.yaml that nav2_bringup installs; this file alone does not configure Nav2.

controller_server:
  ros__parameters:
    progress_checker:
      movement_time_allowance: 30.0  # waiting for a group to pass is not a failure
    FollowPath:
      vx_max: 0.46  # the simulated robot's top speed
      visualize: false

local_costmap:
  local_costmap:
    ros__parameters:
      width: 5  # as far as the lidar marks obstacles, since people come faster than the robot goes
      height: 5

global_costmap:
  global_costmap:
    ros__parameters:
      always_send_full_costmap: false  # a mall has millions of cells
