from types import SimpleNamespace as Fields

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from crowd_tour_core.tracking.transforms import MAX_FRAMES, NoTransformError, TransformTree


def link(parent, child, time, move, turn=None):
    quaternion = (turn or Rotation.identity()).as_quat()
    transform = Fields(
        translation=Fields(**dict(zip("xyz", move, strict=True))),
        rotation=Fields(**dict(zip("xyzw", quaternion, strict=True))),
    )
    header = Fields(frame_id=parent, stamp=Fields(sec=time, nanosec=0))
    return Fields(transforms=[Fields(header=header, child_frame_id=child, transform=transform)])


def test_a_chain_up_one_branch_and_down_another_equals_scipy():
    tree, (a, b) = TransformTree(), (Rotation.from_rotvec(v) for v in ([0.3, -1, 2], [1.5, 0.2, -0.4]))
    tree.add(link("/world", "camera", 0, (1, 2, 3), a), static=True)
    tree.add(link("world", "/map", 5, (-4, 0, 1), b))
    point = np.array([0.5, -2.0, 4.0])
    expected = b.inv().apply(a.apply(point) + np.array([5, 2, 2]))
    assert (tree.lookup("map", "camera", 5) @ [*point, 1])[:3] == pytest.approx(expected)


def test_motion_is_interpolated_and_not_extrapolated():
    tree = TransformTree()
    tree.add(link("map", "robot", 12, (4, 0, 0), Rotation.from_euler("z", -170, degrees=True)))
    tree.add(link("map", "robot", 10, (0, 0, 0), Rotation.from_euler("z", 170, degrees=True)))
    assert (tree.lookup("map", "robot", 11) @ [1, 0, 0, 1])[:2] == pytest.approx([1, 0])
    assert tree.lookup("map", "robot", None)[0, 3] == 4
    with pytest.raises(NoTransformError, match="not at 13"):
        tree.lookup("map", "robot", 13)
    with pytest.raises(NoTransformError, match="from 'laser' to 'map'"):
        tree.lookup("map", "laser", 11)


def test_one_stray_stamp_is_ignored_and_a_bag_that_loops_starts_the_frame_anew():
    tree = TransformTree()
    tree.add(link("map", "robot", 500, (9, 0, 0)))
    tree.add(link("map", "robot", 3, (1, 0, 0)))
    assert tree.lookup("map", "robot", None)[0, 3] == 9
    for time in (4, 5):
        tree.add(link("map", "robot", time, (1, 0, 0)))
    assert tree.lookup("map", "robot", None)[0, 3] == 1


def test_a_frame_on_another_clock_leaves_the_others_alone():
    tree = TransformTree()
    for time in range(10, 15):
        tree.add(link("map", "robot", time, (time, 0, 0)))
        tree.add(link("arm", "gripper", 1_700_000_000 + time, (0, 0, 0)))
    assert tree.lookup("map", "robot", 10.5)[0, 3] == 10.5


def test_memory_is_bounded_by_dropping_old_samples_and_the_frames_that_rest_longest():
    tree = TransformTree()
    for time in range(MAX_FRAMES + 1):
        tree.add(link("map", f"person_{time}", time, (0, 0, 0)))
        tree.add(link("map", "robot", time, (time, 0, 0)))
    assert tree.lookup("map", "robot", MAX_FRAMES - 10)[0, 3] == MAX_FRAMES - 10
    for frame, time in (("person_0", None), ("robot", MAX_FRAMES - 12)):
        with pytest.raises(NoTransformError):
            tree.lookup("map", frame, time)


@pytest.mark.parametrize("static", [False, True])
@pytest.mark.parametrize("frames", [("", "robot"), ("/", "robot"), ("map", ""), ("robot", "robot")])
def test_a_transform_without_two_frames_is_ignored_as_by_tf2(frames, static):
    tree = TransformTree()
    tree.add(link("map", "robot", 10, (4, 0, 0)))
    tree.add(link(*frames, 10, (7, 0, 0)), static)
    assert tree.lookup("map", "robot", 10)[0, 3] == 4


def test_the_last_transform_stands_for_a_moment_unless_the_caller_can_wait_for_the_next():
    tree = TransformTree()
    tree.add(link("map", "robot", 10, (4, 0, 0)))
    tree.add(link("map", "robot", 11, (np.nan, 0, 0)))
    assert tree.lookup("map", "robot", 10.1)[0, 3] == tree.lookup("map", "robot", 10, hold_s=0.0)[0, 3] == 4
    with pytest.raises(NoTransformError):
        tree.lookup("map", "robot", 10.1, hold_s=0.0)
