# Laid over simulation.yaml by launch/gazebo.launch.py.

/**/replay:
  ros__parameters:
    rate_hz: 5  # that of the TurtleBot's lidar; each frame is a call to Gazebo for each body that has moved
