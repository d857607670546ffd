# Laid over config/nav2.yaml by loopback.launch.py, so that the simulation keeps up with real time on two cores.

loopback_simulator:
  ros__parameters:
    use_sim_time: false  # it makes the clock
    update_duration: 0.05  # the robot moves by a fixed step a tick, so a tick that is late slows it
    scan_publish_dur: 1000000.0  # crowd_laser makes the scan, with people in it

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
