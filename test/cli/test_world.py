import json
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from crowd_tour_cli.main import main
from crowd_tour_core.formats.sdf import read_world
from crowd_tour_core.formats.stl import TRIANGLE
from crowd_tour_core.samples.venues import MUSEUM
from crowd_tour_core.support.errors import InputError

TYPED = ['<b>Café & "Bar"</b>', "${price} $(find it)", "007"]
RESERVED = ["world", "world (stop)", "__model__", "a:::b"]


@pytest.fixture
def odd_world(tmp_path):
    names = TYPED + RESERVED
    graph = {"nodes": {name: [3 + x, 9] for x, name in enumerate(names)}, "edges": [names]}
    (tmp_path / "graph.json").write_text(json.dumps(graph))
    arguments = ["--graph", str(tmp_path / "graph.json"), "--bodies", "3", "--out", str(tmp_path / "odd.sdf")]
    assert main(["world", str(MUSEUM.floor), *arguments]) == 0
    return tmp_path / "odd.sdf"


def test_the_shipped_world_is_that_of_the_museums_floor_and_graph(tmp_path):
    assert main(["world", str(MUSEUM.floor), "--graph", str(MUSEUM.graph), "--out", str(tmp_path / "new.sdf")]) == 0
    assert (tmp_path / "new.sdf").read_text() == (MUSEUM.file("world.sdf")).read_text()


def test_stops_keep_their_names_unless_sdf_reserves_them(odd_world):
    stops = ElementTree.parse(odd_world).findall("world/model[@name='stops']/link/visual")
    names = [stop.get("name") for stop in stops]
    assert names == [*TYPED, "world (stop)'", "world (stop)", "__model__ (stop)", "a: : :b (stop)"]
    assert stops[0].findtext("pose").split()[:2] == ["3", "9"]


def test_bodies_are_static_seen_at_the_lidars_height_and_not_solid(odd_world):
    assert read_world(odd_world) == ("venue", 3)
    body = ElementTree.parse(odd_world).find("world/model[@name='person_2']")
    assert body.findtext("static") == "true"
    assert body.find(".//collision") is None
    trunk = body.find("link/visual")
    assert float(trunk.findtext("pose").split()[2]) - float(trunk.findtext(".//length")) / 2 < 0.1


def test_many_walls_become_one_mesh_beside_the_world(tmp_path):
    pillars = np.full((60, 60), 254, np.uint8)
    pillars[2::5, 2::5] = 0
    Image.fromarray(pillars).save(tmp_path / "hall.png")
    limits = "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
    (tmp_path / "hall.yaml").write_text(f"image: hall.png\nresolution: 0.1\norigin: [500000, -3, 0]\n{limits}")
    assert main(["world", str(tmp_path / "hall.yaml"), "--out", str(tmp_path / "my hall.sdf")]) == 0
    (solid,) = ElementTree.parse(tmp_path / "my hall.sdf").findall("world/model[@name='walls']/link/collision")
    corners = np.fromfile(tmp_path / solid.findtext(".//uri"), TRIANGLE, offset=84)["corners"].reshape(-1, 3)
    xyz = corners + np.array(solid.findtext("pose").split()[:3], float)
    assert len(corners) == 144 * 5 * 2 * 3
    np.testing.assert_allclose([xyz.min(0), xyz.max(0)], [(500000.2, -2.8, 0), (500005.8, 2.8, 2)], rtol=0, atol=1e-4)


@pytest.mark.skipif(not shutil.which("ign"), reason="needs `ign sdf`: libsdformat-dev and ignition-tools")
def test_sdformat_accepts_the_worlds(odd_world):
    for world in (odd_world, MUSEUM.file("world.sdf")):
        check = subprocess.run(["ign", "sdf", "-k", world], capture_output=True, text=True)
        assert (check.returncode, check.stdout.strip()) == (0, "Valid."), check.stderr
        assert "Warning" not in check.stderr


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("<sdf>\n<world>", "line 2"),
        ('<!DOCTYPE sdf [<!ENTITY a "b">]><sdf/>', "is not an SDF file"),
        ('<sdf><world name="my hall"/></sdf>', "letters, digits and _"),
        ('<sdf><world name="hall"/></sdf>', "has no model person_0"),
    ],
)
def test_a_world_that_cannot_show_people_is_refused(tmp_path, text, complaint):
    (tmp_path / "bad.sdf").write_text(text)
    with pytest.raises(InputError, match=f"bad.sdf: .*{complaint}"):
        read_world(tmp_path / "bad.sdf")


def test_a_file_of_another_kind_is_not_overwritten(tmp_path, capsys):
    assert main(["world", str(MUSEUM.floor), "--out", str(tmp_path / "floor.yaml")]) == 2
    assert "must end in .sdf" in capsys.readouterr().err
