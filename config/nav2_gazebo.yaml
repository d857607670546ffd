# Laid over config/nav2_light.yaml by gazebo.launch.py.

amcl:
  ros__parameters:
    # The stock likelihood field rewards a beam that ends anywhere inside a solid obstacle. So it loses the robot
    # within 20 m on a map such as ATC's, whose outside is filled in. The beam model also expects people in the way.
    laser_model_type: beam
    min_particles: 200  # since beams cost more
    max_particles: 500
    alpha1: 0.05  # Gazebo's wheels hardly slip
    alpha2: 0.05
    alpha3: 0.05
    alpha4: 0.05
