# Laid over config/nav2_light.yaml by loopback.launch.py.

loopback_simulator:
  ros__parameters:
    use_sim_time: false  # it makes the clock
    update_duration: 0.05  # the robot moves by a fixed step a tick, so a tick that is late slows it
    scan_publish_dur: 1000000.0  # crowd_laser makes the scan, with people in it
