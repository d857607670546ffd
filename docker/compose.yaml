# docker compose -f docker/compose.yaml up SERVICE. The folder named by VENUE is /venue in the containers.
name: crowd-tour

x-image: &image
  image: crowd-tour:jazzy
  pull_policy: build
  build: {context: .., dockerfile: docker/Dockerfile}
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
    ipc: host  # Fast DDS reaches the host's nodes through shared memory
    restart: unless-stopped
    environment:
      ROS_DOMAIN_ID: ${ROS_DOMAIN_ID:-0}
    volumes:
      - ${VENUE:-../maps/museum}:/venue:ro
      - state:/home/ubuntu/.ros
    command: ros2 launch crowd_tour robot.launch.py graph:=/venue/graph.yaml ${ARGUMENTS:-}

volumes:
  state:  # the traversal log and the unfinished tour
