import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from crowd_tour.action import Tour
from crowd_tour.msg import Blockage, Congestion
from rclpy.serialization import deserialize_message, serialize_message

import guided
from crowd_tour_core.formats.bags.definitions import known_types
from crowd_tour_core.models.default import default_model
from crowd_tour_core.planning.request import Stop, TourRequest
from crowd_tour_core.simulation.simulator import forecast
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.tracking.velocity import VelocityEstimator
from crowd_tour_ros.messages.crowd import (
    blockage_from,
    blockage_message,
    congestion_message,
    forecast_from,
    tracks_message,
)
from crowd_tour_ros.messages.tour import goal_message, request_from
from venues import LINE

JAZZY = {
    "nav2_msgs/action/NavigateToPose": "a56dba8a3234a1215e610180dc703ae25bbf406dded8b54887891c9732857eab",
    "nav2_msgs/action/NavigateToPose_Goal": "22a9dffbd6733011220460bd52edbc7843c8fc86282d40bc7ad3ca176a9dec10",
    "nav2_msgs/action/NavigateToPose_Result": "ddbff7fc6d1e51d774d5defdb8398a57cb23fa8709355002d676408bb4860b85",
    "nav2_msgs/msg/CostmapFilterInfo": "61ce391bf7690f76a331c01c9d5ce8ca71e6c99273b9fb75e48380f05c6dfdc8",
    "nav2_msgs/msg/SpeedLimit": "83d8e4e842559f4d9a988b19d31b162216ec738536389f98438d1a166f91845a",
    "tf2_msgs/msg/TFMessage": "e369d0f05a23ae52508854b66f6aa0437f3449d652e8cbf22d5abe85d020f087",
}


@pytest.mark.parametrize("name", JAZZY)
def test_the_stand_in_types_have_jazzys_hashes(name):
    """Kilted's are the same, since its new error codes are only constants."""
    folder, _, short = name.rpartition("/")
    description = json.loads(Path(sys.prefix, "share", folder, f"{short.split('_')[0]}.json").read_text())
    hashes = {entry["type_name"]: entry["hash_string"] for entry in description["type_hashes"]}
    assert hashes[name] == f"RIHS01_{JAZZY[name]}"


def test_a_request_survives_the_wire():
    request = TourRequest(
        "b", (Stop("a", 3, 0.0, True), Stop("c", radius_m=0.0)), "b", True, (("c", "a"),), (("a", "b"),)
    )
    patrol = TourRequest(stops=(Stop("a"), Stop("c", optional=True, value=2.5)), laps=None, time_budget_s=90.0)
    talk = Stop("a", alternatives=("b",), task="say", task_input="Grüß Gott", task_timeout_s=9.0)
    guided = TourRequest(stops=(talk, Stop("c")), in_order=True, guided=True, end_if_alone=True)
    for sent in (request, patrol, guided):
        assert request_from(deserialize_message(serialize_message(goal_message(sent)), Tour.Goal), LINE) == sent
    assert request_from(Tour.Goal(), LINE) == request_from(Tour.Goal(laps=0), LINE) == TourRequest()


def test_a_forecast_survives_the_wire_and_is_refused_for_another_graph(museum, tuesday):
    sent = forecast(tuesday, museum, tuesday.start + 200)
    message = deserialize_message(serialize_message(congestion_message(sent, museum, "map")), Congestion)
    for name in ("time", "probabilities", "duration_s", "clearing", "present"):
        assert np.allclose(getattr(forecast_from(message, museum), name), getattr(sent, name), atol=1e-5, rtol=1e-6)
    with pytest.raises(InputError, match="another graph"):
        forecast_from(message, default_model(LINE))
    message.horizons += 1
    with pytest.raises(InputError, match="probabilities has"):
        forecast_from(message, museum)


def test_a_blockage_survives_the_wire_whatever_the_order_of_the_nodes():
    sent, graph = forecast(guided.day(), guided.model(), 80).blockage, guided.GRAPH
    message = deserialize_message(serialize_message(blockage_message(sent, graph, "map")), Blockage)
    backward = Graph(dict(zip(graph.names[::-1], graph.xy[::-1], strict=True)), graph.edge_names)
    received = blockage_from(message, backward)
    assert sent.nodes.chance.any()
    np.testing.assert_allclose(received.edges, sent.edges, atol=1e-4)
    np.testing.assert_allclose(received.nodes.chance[:, ::-1], sent.nodes.chance, atol=1e-4)
    with pytest.raises(InputError, match="another graph"):
        blockage_from(message, LINE)
    message.edge_shut[0] = float("nan")
    with pytest.raises(InputError, match="not a forecast"):
        blockage_from(message, graph)


def test_tracks_of_today_and_of_the_last_release_are_read_from_a_bag_that_has_no_definitions():
    people = VelocityEstimator().update(1.0, np.array([7]), np.array([[2.0, 3.0]]))
    people = replace(people, fixtures=np.zeros((2, 2)), followers=np.ones((2, 2)))
    today = serialize_message(tracks_message(people, "map"))
    read = known_types().deserialize_cdr(today, "crowd_tour/msg/Tracks")
    assert (list(read.ids), list(read.x), list(read.follower_y)) == ([7], [2.0], [1.0, 1.0])
    released = known_types(older=True).serialize_cdr(read, "crowd_tour/msg/Tracks")
    assert len(released) < len(today)
    assert list(known_types(older=True).deserialize_cdr(released, "crowd_tour/msg/Tracks").y) == [3.0]
