# docker compose -f docker/compose.yaml up SERVICE. The folder named by VENUE is /venue in the containers.
name: crowd-tour

x-image: &image
  image: crowd-tour:${DISTRO:-jazzy}
  pull_policy: build
  build:
    context: ..
    dockerfile: docker/Dockerfile
    args:
      DISTRO: ${DISTRO:-jazzy}
  init: true
  stop_signal: SIGINT  # lets the planner stop the robot

# The simulations have a network of their own, where their goals reach no real robot.
x-simulation: &simulation
  <<: *image
  shm_size: 1gb
  environment:
    DISPLAY: ${DISPLAY:-:0}
    QT_X11_NO_MITSHM: "1"
  volumes:
    - /tmp/.X11-unix:/tmp/.X11-unix:ro
    - ${VENUE:-../maps/museum}:/venue:ro

services:
  demo:
    <<: *simulation
    command: ros2 launch crowd_tour demo.launch.py rviz:=true

  gazebo:
    <<: *simulation
    profiles: [gazebo]
    command: ros2 launch crowd_tour gazebo.launch.py

  loopback:
    <<: *simulation
    profiles: [loopback]
    command: ros2 launch crowd_tour loopback.launch.py

  robot:
    <<: *image
    profiles: [robot]
    network_mode: host
    # Between two users, Fast DDS's shared memory matches topics and delivers nothing. Its settings for discovery
    # may switch that transport on whatever else is set, so the container has no /dev/shm either.
    ipc: none
    restart: on-failure:3  # starting again does not mend settings that were refused
    environment:  # those without a value are passed on from the host, where it sets them
      - FASTDDS_BUILTIN_TRANSPORTS=UDPv4
      - RMW_IMPLEMENTATION
      - ROS_DOMAIN_ID
      - ROS_AUTOMATIC_DISCOVERY_RANGE
      - ROS_STATIC_PEERS
      - ROS_LOCALHOST_ONLY
      - ROS_DISCOVERY_SERVER
      - ROS_SUPER_CLIENT
      - CYCLONEDDS_URI
      - FASTRTPS_DEFAULT_PROFILES_FILE
      - FASTDDS_DEFAULT_PROFILES_FILE
    volumes:
      - ${VENUE:-../maps/museum}:/venue:ro
      - state:/home/ubuntu/.ros
    command: ros2 launch crowd_tour robot.launch.py graph:=/venue/graph.yaml ${ARGUMENTS:-}

volumes:
  state:  # the traversal log and the unfinished tour
