# Changes for a TurtleBot 3 in a crowd, explained in docs/robot.md. gazebo.launch.py and loopback.launch.py lay
# them over the nav2_params.yaml that nav2_bringup installs; this file alone does not configure Nav2.

bt_navigator:
  ros__parameters:
    default_server_timeout: 1000  # ms; the stock 20 aborts goals on a busy computer

controller_server:
  ros__parameters:
    progress_checker:
      movement_time_allowance: 30.0  # tour_planner acts first, so the robot does not spin or back up among people
    FollowPath:
      vx_max: 0.46  # the simulated robot's top speed
      vx_min: 0.0  # or MPPI reverses along a whole edge after a U-turn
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
      update_frequency: 4.0  # or the crowd's costmap is up to a second old when a path is planned on it
      # The launch files put these after the filters that Nav2 has. ROS itself would replace the list, and drop your
      # keep-out and speed zones. So on a robot, add the two names to the end of your own list.
      filters: ["closures", "crowd"]
      closures:
        plugin: nav2_costmap_2d::KeepoutFilter
        filter_info_topic: /closures/filter_info
      crowd:
        plugin: nav2_costmap_2d::KeepoutFilter
        filter_info_topic: /crowd_costmap/filter_info
