"""The planner on each distribution's own field lists of Nav2's actions, built by the real generators."""

import shutil

import pytest

from crowd_tour_ros import distribution
from installs import DISTRO, ROOT
from interface_builds import WHEELS, run_python_with

NAV2_MSGS = {
    "humble": ROOT / "test/nav2_actions/humble",
    "jazzy": WHEELS / "distros/jazzy/nav2_msgs",
    "kilted": WHEELS / "distros/kilted/nav2_msgs",
    "lyrical": ROOT / "test/nav2_actions/lyrical",
}
OF_NAV2S_ACTIONS = "general_tour or waypoints or blocked_edge or occupied_stop or does_not_work or simulators"


@pytest.mark.install
@pytest.mark.timeout(1200)
@pytest.mark.parametrize("name", [name for name in NAV2_MSGS if name != DISTRO])
def test_the_planner_tours_on_the_actions_of(name, tmp_path, generators):
    package = shutil.copytree(WHEELS / "nav2_msgs", tmp_path / "src/nav2_msgs")
    generators.build(shutil.copytree(NAV2_MSGS[name], package, dirs_exist_ok=True), tmp_path / "install")
    tests = "test/ros/test_tour_planner.py", __file__, "-k", OF_NAV2S_ACTIONS
    run_python_with(tmp_path / "install", "-m", "pytest", "-p", "no:cacheprovider", *tests)


def test_nav2s_simulators_are_refused_just_where_it_has_no_error_codes():
    from nav2_msgs.action import NavigateToPose

    if "error_code" in NavigateToPose.Result.get_fields_and_field_types():
        assert distribution.require_nav2_simulators("gazebo.launch.py") is None
    else:
        with pytest.raises(ValueError, match=r"gazebo\.launch\.py needs the simulators"):
            distribution.require_nav2_simulators("gazebo.launch.py")


@pytest.mark.parametrize("name", ["tb3_loopback_simulation.launch.py", "tb3_loopback_simulation_launch.py"])
def test_nav2s_loopback_launch_file_is_found_under_either_name(tmp_path, name):
    (tmp_path / "launch").mkdir()
    (tmp_path / "launch" / name).touch()
    assert distribution.loopback_launch_file(tmp_path) == name


def test_the_old_variable_for_loopback_is_set_unless_rcl_knows_the_new_one():
    from rclpy.impl.implementation_singleton import rclpy_implementation

    is_after_humble = hasattr(rclpy_implementation, "TypeDescriptionService")
    assert ("ROS_LOCALHOST_ONLY" not in distribution.localhost_only()) == is_after_humble
