import math

import numpy as np
import pytest

from crowd_tour_core.tracking.adapters import ADAPTERS
from crowd_tour_core.tracking.transforms import NoTransformError, TransformTree
from trackers import TF, header, links, oak_detection, pose, report, serialised, store

NOW = 1_700_000_000.25
OPTICAL = np.array([[0, 0, 1, 0], [-1, 0, 0, 0], [0, -1, 0, 0], [0, 0, 0, 1.0]])  # z looks along the map's x


def wired(message_type, fields, ros=2):
    deserialise = store(ros).deserialize_ros1 if ros == 1 else store(ros).deserialize_cdr
    return deserialise(serialised(message_type, fields, ros), message_type)


def read(kind, ros=2, matrix=None, classes=(), **fields):
    message = wired(ADAPTERS[kind].message_type, {"header": header(NOW, "camera")} | fields, ros)
    detections = ADAPTERS[kind].read(message, lambda *_: np.eye(4) if matrix is None else matrix, 5.0, classes)
    return list(zip(detections.ids, detections.xy.tolist(), strict=True))


def through_tf(kind, events, ros=2):
    tree = TransformTree()
    for _, _, _, fields in events[1:]:
        tree.add(wired(TF, fields, ros))
    return ADAPTERS[kind].read(wired(*events[0][2:], ros), lambda *when: tree.lookup("map", *when), NOW)


@pytest.mark.parametrize("ros", [1, 2])
@pytest.mark.parametrize("kind", ADAPTERS)
def test_every_type_is_put_into_the_map_frame_at_its_stamp(kind, ros):
    moving = [(0, "/tf", TF, links(NOW + s, ("map", "camera", 10 + s, 0, math.pi / 2))) for s in (-1, 1)]
    detections = through_tf(kind, report(kind, NOW, {4: (1, 2), 9: (3, -1)}, "camera") + moving, ros)
    has_ids = kind != "pose_array" and (kind, ros) != ("vision", 1)
    assert [str(name) for name in detections.ids] == (["4", "9"] if has_ids else ["None"] * 2)
    assert (detections.time, detections.xy) == (NOW, pytest.approx(np.array([[8, 1], [11, 3]])))


@pytest.mark.parametrize("kind", ADAPTERS)
def test_an_empty_hall_needs_no_transform_and_a_person_does(kind):
    assert through_tf(kind, report(kind, NOW, {}, "camera")).xy.shape == (0, 2)
    with pytest.raises(NoTransformError, match="to 'map'"):
        through_tf(kind, report(kind, NOW, {1: (0, 0)}, "camera"))


def test_a_message_without_a_stamp_is_of_now():
    assert through_tf("pose_array", report("pose_array", 0, {1: (0, 0)})).time == NOW


def test_a_position_that_is_no_place_spoils_only_itself():
    poses = [pose(math.nan, 0), pose(1, math.inf), pose(1e300, 0), pose(1, 2, math.nan)]
    places = [xy for _, xy in read("pose_array", poses=poses)]
    assert np.isnan(places[:3]).all()
    assert places[3] == [1, 2]


def test_depth_counts_in_an_optical_frame_except_where_z_may_be_a_yaw():
    assert read("pose_array", matrix=OPTICAL, poses=[pose(1, 0.5, 4)]) == [(None, [4, -1])]
    assert read("people", matrix=OPTICAL, people=[{"position": {"x": 1, "z": 3.1}}]) == [(None, [0, -1])]


def test_vision_goes_by_the_best_hypothesis():
    def detection(x, *guesses):
        results = [
            {"hypothesis": {"class_id": name, "score": score}, "pose": {"pose": pose(score, 9)}}
            for name, score in guesses
        ]
        return {"bbox": {"center": pose(x, 0)}, "results": results}

    detections = [
        detection(1, ("person", 0.2), ("chair", 0.7)),
        detection(2, ("chair", 0.2), ("Pedestrian", 0.7)),
        detection(3, ("0", 0.5)),
        detection(4, ("humanoid", 0.5)),
        detection(5),
        detection(0, ("dog", 0.25), ("person", 0.75)),  # without a box
    ]
    assert [xy for _, xy in read("vision", detections=detections)] == [[2, 0], [3, 0], [5, 0], [0.75, 9]]


def test_an_oak_d_is_read_in_metres_with_either_of_its_stock_networks():
    detections = [oak_detection("15", 1, 0, 3), oak_detection("9", 0, 0, 2), oak_detection("0", 0, 0, 5)]
    assert [xy for _, xy in read("vision", matrix=OPTICAL, detections=detections)] == [[3, -1], [5, 0]]
    ((_, without_depth),) = read("vision", detections=[oak_detection("15", 0, 0, 0)])
    assert np.isnan(without_depth).all()


def test_a_box_in_metres_is_believed_and_its_class_15_is_a_cat():
    box = {"center": pose(208, 150, 0.9), "size": {"x": 0.5, "y": 0.5, "z": 1.8}}
    detections = [oak_detection(label, 0, 0, 3) | {"bbox": box} for label in ("0", "15")]
    assert read("vision", detections=detections) == [(None, [208, 150])]


def test_classes_that_the_user_names_replace_the_usual_ones():
    detections = [oak_detection(label, x, 0, 3) for x, label in enumerate(["15", "0", "Visitor"])]
    assert [xy[0] for _, xy in read("vision", classes=["0", "visitor"], detections=detections)] == [1, 2]
    assert read("zed", classes=["body"], objects=[{"label": "Body_7"}, {"label": "Person"}]) == [(None, [0, 0])]
    assert read("pose_array", classes=["visitor"], poses=[pose(1, 2)]) == [(None, [1, 2])]


def test_the_leg_detector_names_its_frame_only_in_each_person():
    people = [{"header": header(NOW - 1, "camera"), "object_id": "legtrack1|legtrack2", "pos": {"x": 1}}]
    events = [(0, "", ADAPTERS["position_measurements"].message_type, {"header": header(NOW, ""), "people": people})]
    tf = (0, "/tf", TF, links(NOW - 1, ("map", "camera", 5, 0, 0)))
    detections = through_tf("position_measurements", [*events, tf])
    assert (detections.time, detections.ids, detections.xy.tolist()) == (NOW - 1, ["legtrack1|legtrack2"], [[6, 0]])


def test_vision_of_ros_1_numbers_its_classes():
    detections = [{"bbox": {"center": pose(1, number)}, "results": [{"id": number}]} for number in (56, 0)]
    assert read("vision", ros=1, detections=detections) == [(None, [1, 0])]


def test_vision_falls_back_on_the_header_of_a_detection():
    detections = [{"header": header(NOW - 1, "camera"), "bbox": {"center": pose(1, 0)}}]
    events = [(0, "", ADAPTERS["vision"].message_type, {"detections": detections})]
    detections = through_tf("vision", [*events, (0, "/tf", TF, links(NOW - 1, ("map", "camera", 5, 0, 0)))])
    assert (detections.time, detections.xy.tolist()) == (NOW - 1, [[6, 0]])


def test_a_name_that_several_share_is_no_id():
    people = [{"name": name} for name in ("person", "person", "", "Ana")]
    assert [name for name, _ in read("people", people=people)] == [None, None, None, "Ana"]


def test_zed_gives_people_and_bodies_that_are_in_view():
    rows = [
        ("Person", 1, 1),
        ("Body_2", 2, 1),
        ("Vehicle", 3, 1),
        ("Person", 4, 2),
        ("Person", 5, 3),
        ("Person", -1, 0),
    ]
    objects = [
        {"label": label, "label_id": number, "tracking_state": state, "tracking_available": state > 0}
        for label, number, state in rows
    ]
    assert [name for name, _ in read("zed", objects=objects)] == [1, 2, None]


def test_hunav_leaves_out_robots_and_others():
    assert read("hunav", agents=[{"id": kind, "type": kind} for kind in (1, 2, 3)]) == [(1, [0, 0])]


def test_hri_passes_over_somebody_who_is_only_heard():
    events = report("hri", NOW, {"seen": (1, 2)})
    events[0][3]["ids"].insert(0, "heard")
    assert through_tf("hri", events).ids == ["seen"]


def test_our_own_type_may_lack_ids_but_not_coordinates():
    assert read("crowd_tour", x=[1], y=[2]) == [(None, [1, 2])]
    with pytest.raises(ValueError, match="differ in length"):
        read("crowd_tour", ids=[1, 2], x=[1], y=[2])


@pytest.mark.parametrize(("kind", "field", "entry"), [("pose_array", "poses", pose(1, 2)), ("hri", "ids", "a")])
def test_a_message_of_too_many_people_is_refused(kind, field, entry):
    assert read(kind, **{field: [entry] * 2000})
    with pytest.raises(ValueError, match="has 2,001 people, and the limit is 2,000"):
        read(kind, **{field: [entry] * 2001})
