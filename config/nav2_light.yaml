# Laid over config/nav2.yaml in both simulations, so that the simulator, Nav2 and the suite can share two cores.

bt_navigator:
  ros__parameters:
    bt_loop_duration: 50  # ms; each loop sends feedback

controller_server:
  ros__parameters:
    FollowPath:
      batch_size: 1000
      regenerate_noises: false

local_costmap:
  local_costmap:
    ros__parameters:
      voxel_layer:
        publish_voxel_map: false
