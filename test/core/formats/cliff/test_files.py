import math

import numpy as np
import pytest

from crowd_tour_core.formats.cliff import files as cliff_maps
from crowd_tour_core.formats.cliff.files import read_cliff
from saving import AS_SAVED, AS_TABLES, refused, saved
from venues import shared

COMPONENTS = [(0, 0.5, 1.25, 0.75), (2, 5.0, 1.0, 1.0), (0, 4.0, 0.5, 0.25)]  # x, heading, speed and weight


def rows(layout):
    return "".join(layout.format(x=x, h=h, s=s, w=w) + "\n" for x, h, s, w in COMPONENTS)


def distributions(at):
    return "".join(
        f"<distribution><P>{w}</P><M><th>{h}</th><r>{s}</r></M>\n"
        "<Cov><e_11>0.25</e_11><e_12>-0.05</e_12><e_21>-0.05</e_21><e_22>0.04</e_22></Cov></distribution>\n"
        for x, h, s, w in COMPONENTS
        if x == at
    )


TABLES = {
    "heading first": rows("{x},1.5,{h},{s},0.25,-0.05,-0.05,0.04,{w},1,0.5"),
    "speed first": rows("{x},1.5,{s},{h},0.04,-0.05,-0.05,0.25,{w},340"),
    "correlation": "x,y,mean_speed,mean_motion_angle,var_speed,var_motion_angle,coef,weight\n"
    + rows("{x},1.5,{s},{h},0.04,0.25,-0.5,{w}"),
    "named": "X,Y,velocity,motion_angle,cov1,cov2,cov3,cov4,weight\n"
    + rows("{x},1.5,{s},{h},0.04,-0.05,-0.05,0.25,{w}"),
    "last column empty": rows("{x},1.5,{h},{s},0.25,-0.05,-0.05,0.04,{w},1,"),
}
XML = '<?xml version="1.0" encoding="utf-8"?>\n<map>\n<parameters><radious>1</radious></parameters><locations>\n'
for at in range(3):
    XML += f"<location><p>0.5</p><q/><pose><x>{at}</x><y>1.5</y></pose><p/>\n{distributions(at)}</location>\n"
XML += "</locations></map>\n"


def assert_is_the_map(cliff):
    assert (cliff.xy.tolist(), cliff.offsets.tolist()) == ([[0, 1.5], [2, 1.5]], [0, 2, 3])
    np.testing.assert_allclose(cliff.weight, [0.75, 0.25, 1])
    np.testing.assert_allclose(cliff.mean, [[0.5, 1.25], [4 - math.tau, 0.5], [5 - math.tau, 1]])
    np.testing.assert_allclose(cliff.covariance, [[[0.25, -0.05], [-0.05, 0.04]]] * 3)


@pytest.mark.parametrize("layout", TABLES)
def test_every_table_gives_the_same_map_however_it_was_saved(tmp_path, layout):
    for way in AS_TABLES.values():
        cliff, _, warnings = read_cliff(saved(tmp_path, way(TABLES[layout])))
        assert_is_the_map(cliff)
        assert warnings == []


@pytest.mark.parametrize("way", AS_SAVED)
def test_xml_gives_that_map_too(tmp_path, way):
    cliff = read_cliff(saved(tmp_path, AS_SAVED[way](XML))).cliff
    assert_is_the_map(cliff)
    assert (cliff.observation_ratio.tolist(), cliff.motion_ratio.tolist()) == ([0.5, 0.5], [1, 1])


def test_the_order_is_asked_for_when_nothing_shows_it(tmp_path):
    path = saved(tmp_path, "0,0,1.5,1.0,0.1,0,0,0.2,1\n")
    with refused("--cliff-order"):
        read_cliff(path)
    assert [read_cliff(path, order).cliff.mean_speed() for order in ("heading", "speed")] == [1.0, 1.5]


def test_repairs_are_made_and_told(tmp_path):
    lines = [
        "0,0,1,-1.5,0.2,0.1,0.1,0.3,0.2,1,1",
        "0,0,1,1,1,2,2,1,0.6,1,1",
        "1,0,1,1,,0.01,,0.3,,1,",
        "1,0,2,1,0.2,0.02,0,0.3,0.25,1,1",
        "2,0,,1,0.2,0,0,0.3,1,1,1",
        "3,0,1,1,0,0,0,0,0,1,1",
    ]
    cliff, _, warnings = read_cliff(saved(tmp_path, "\n".join(lines)))
    np.testing.assert_allclose(cliff.weight, [0.25, 0.75, 0.75, 0.25, 1])
    np.testing.assert_allclose(cliff.mean[0], [1 - math.pi, 1.5])
    expected = [[0.2, -0.1, -0.1, 0.3], [1.5] * 4, [0.1, 0.01, 0.01, 0.3], [0.2, 0.01, 0.01, 0.3], [0] * 4]
    np.testing.assert_allclose(cliff.covariance.reshape(-1, 4), expected, atol=2e-6)
    np.linalg.cholesky(cliff.covariance)
    told = {"left out: 1": 5, "with 0.1: 1": 3, "symmetric: 1": 4, "definite: 2": 2, "heading: 1": 1, "one: 2": 1}
    for what, line in told.items():
        assert any(warning.endswith(f"{what}, the first on line {line}") for warning in warnings)


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        (TABLES["heading first"].replace("5.0", "east"), ["line 2", "'east'"]),
        (TABLES["heading first"][:-20], ["line 3", "columns"]),
        (TABLES["correlation"].replace("coef", "coeff"), ["'coef'", "'coeff'"]),
        (rows("{x},1.5,90,{s},0.25,0,0,0.04,{w},1,0.5"), ["radians"]),
        (XML[:-30], ["line", "not valid XML"]),
        (XML.replace("<th>5.0</th>", ""), ["line 13", "lacks <th>"]),
        (XML.replace("distribution", "distrbution"), ["line 5", "did you mean 'distribution'"]),
        (XML.replace("<map>", '<!DOCTYPE map [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><map>&b;'), ["line 2", "entities"]),
        ("<map>" + "<a>" * 1000, ["nested deeper than the limit of 32"]),
        ("<?xml version='1.0'?><sdf/>", ["<sdf>"]),
        ("<map/>", ["no component"]),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_damage_is_named(tmp_path, text, parts):
    with refused("file", *parts):
        read_cliff(saved(tmp_path, text))


def test_too_many_components_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(cliff_maps, "MAX_COMPONENTS", 2)
    with refused("line 3", "limit of 2 components"):
        read_cliff(saved(tmp_path, TABLES["heading first"]))


@pytest.mark.parametrize(
    ("name", "locations", "components", "speed"),
    [
        ("atc-20121024-cliff.csv", 1368, 2423, 0.95),
        ("online_atc_1024_20_21.csv", 1380, 2300, 0.97),
        ("shopping_center_20121024_1s.xml", 909, 1618, 0.97),
        ("thor1_cliff.csv", 309, 527, 0.91),
    ],
)
def test_published_maps(name, locations, components, speed):
    cliff = read_cliff(shared(f"formats/cliff/{name}")).cliff
    assert (len(cliff.xy), len(cliff.weight), round(cliff.mean_speed(), 2)) == (locations, components, speed)
    np.testing.assert_allclose(np.add.reduceat(cliff.weight, cliff.offsets[:-1]), 1)
    np.linalg.cholesky(cliff.covariance)


def test_a_count_with_a_thousands_mark_is_not_read_as_a_fraction(tmp_path):
    with refused("line 2", "thousands"):
        read_cliff(saved(tmp_path, "0;0;1;4;0,1;0;0;0,2;1;246\n1;0;1;4;0,1;0;0;0,2;1;1.246\n"))
