# ROS 2 Jazzy with Nav2, Gazebo Harmonic, RViz and Crowd Tour. Build it from the root of the checkout.
FROM ros:jazzy-ros-base

WORKDIR /ws
COPY package.xml src/crowd_tour/
RUN apt-get update \
 && apt-get install -y --no-install-recommends \
      ros-jazzy-navigation2 ros-jazzy-nav2-bringup ros-jazzy-nav2-loopback-sim ros-jazzy-nav2-minimal-tb3-sim \
      ros-jazzy-ros-gz ros-jazzy-rviz2 ros-jazzy-xacro \
 && rosdep update --rosdistro jazzy \
 && rosdep install --from-paths src --ignore-src -y \
 && rm -rf /var/lib/apt/lists/* \
 && mkdir -p /home/ubuntu/.ros \
 && chown -R ubuntu:ubuntu /ws /home/ubuntu

USER ubuntu
RUN python3 -m pip install --user --break-system-packages numba rosbags 'numpy<2' 'coverage>=7.6.1'
COPY --chown=ubuntu:ubuntu . src/crowd_tour
RUN . /opt/ros/jazzy/setup.sh \
 && colcon build \
 && . install/setup.sh \
 && python3 -m crowd_tour_core.warm_up

ENTRYPOINT ["/ws/src/crowd_tour/docker/entrypoint.sh"]
CMD ["crowd-tour", "demo"]
