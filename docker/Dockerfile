# ROS 2 with Nav2, RViz, Gazebo and Crowd Tour. Build it from the root of the checkout.
ARG DISTRO=jazzy
FROM ros:${DISTRO}-ros-base

WORKDIR /ws
COPY package.xml src/crowd_tour/
# Of the second list, not every distribution has every package.
RUN apt-get update \
 && packages="navigation2 nav2-bringup rviz2 xacro rosbag2-storage-mcap rmw-cyclonedds-cpp vision-msgs" \
 && for package in hri-msgs zed-msgs nav2-loopback-sim nav2-minimal-tb3-sim ros-gz; do \
      if apt-cache show "ros-$ROS_DISTRO-$package" > /dev/null 2>&1; then packages="$packages $package"; fi; \
    done \
 && apt-get install -y --no-install-recommends $(printf "ros-$ROS_DISTRO-%s " $packages) \
 && rosdep update --rosdistro "$ROS_DISTRO" \
 && rosdep install --from-paths src --ignore-src -y \
 && rm -rf /var/lib/apt/lists/* \
 && (id ubuntu || useradd --create-home --uid 1000 ubuntu) \
 && mkdir -p /home/ubuntu/.ros \
 && chown -R ubuntu:ubuntu /ws /home/ubuntu

USER ubuntu
COPY --chown=ubuntu:ubuntu config/requirements.txt src/crowd_tour/config/
RUN PIP_BREAK_SYSTEM_PACKAGES=1 python3 -m pip install --user -r src/crowd_tour/config/requirements.txt
COPY --chown=ubuntu:ubuntu . src/crowd_tour
RUN . "/opt/ros/$ROS_DISTRO/setup.sh" \
 && colcon build \
 && . install/setup.sh \
 && python3 -m crowd_tour_core.warm_up

ENTRYPOINT ["/ws/src/crowd_tour/docker/entrypoint.sh"]
CMD ["crowd-tour", "demo"]
