"""Whatever is done to a file, it is read or it is refused with an InputError. FUZZ_EXAMPLES=5000 looks harder."""

import os
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from crowd_tour_cli.main import main
from crowd_tour_core.formats.graphs.geojson import geojson_text
from crowd_tour_core.formats.models import read_model, write_model
from crowd_tour_core.formats.tracks.options import TrackOptions
from crowd_tour_core.formats.tracks.tables import TrackTable
from crowd_tour_core.models.default import default_model
from crowd_tour_core.samples.venues import MUSEUM
from crowd_tour_core.support.errors import InputError
from saving import saved
from venues import LINE

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
thoroughly = settings(max_examples=int(os.environ.get("FUZZ_EXAMPLES", "25")))

TRACKS = "time,id,x,y\ns,,m,m\n1,a,0.5,2\n2,a,1.5,2\n1970-01-01T00:00:03Z,7,3,4\n"
SEEDS = {
    "tracks": TRACKS,
    "raw tracks": "1.5;1;500;2000,5;0;0;0;0\n2.5;1;1500;2000;0;0;0;0\n",
    "cliff": "0,0,4,1,0.2,0,0,0.1,0.5,1,1\n0,0,1,1,0.2,0,0,0.1,0.5,1,1\n",
    "named cliff": "x,y,mean_speed,mean_motion_angle,var_speed,var_motion_angle,coef,weight\n0,0,1,4,0.1,0.2,0.5,1\n",
    "xml": "<map><locations><location><p>1</p><pose><x>0</x><y>0</y></pose><distribution><P>1</P><th>1</th><r>1</r>"
    "<e_11>1</e_11><e_12>0</e_12><e_21>0</e_21><e_22>1</e_22></distribution></location></locations></map>",
    "graph": "version: 1\nnodes:\n  a: &p [0, 0]\n  b: {x: 1, y: 2}\ntransit: [b]\nedges: [[a, b]]\n",
    "geojson": geojson_text(LINE),
    "tmap2": "nodes:\n- node: {name: a, pose: {position: {x: 1, y: 2}}, edges: [{node: b}]}\n"
    "- node: {name: b, pose: {position: {x: 3, y: 2}}}\n",
    "rmf": "levels:\n  L1:\n    vertices: [[0, 0, {name: a}], [2, 0, {}]]\n    lanes: [[0, 1, {}]]\n",
    "floor": MUSEUM.floor.read_text().replace("floor.png", "i.pgm"),
    "stops": "name,x,y\na,1,2\nb,3,4\n",
    "tour": "start: a\nstops: [a, {node: b, dwell_s: 1, poses: [[1, 2, 3]]}]\nclosed: [[a, b]]\n",
    "times": "start\n10\n2024-01-01T10:00:00+01:00\n",
    "record": '{"version": 1, "tours": [{"start_time": 1, "completed": true, "steps": '
    '[{"from": "a", "to": "b", "depart": 1, "arrive": 2}]}]}',
    "log": '{"version": 1, "from": "a", "to": "b", "length_m": 6, "depart": 1, "seconds": 2, "people": 0}\n',
}
PIECES = [*"\n\r\t\0 ,;|\"'#-:.[]{}<>&*~0\\\x85\u2028é", "", "1e308", "1e-320", "9" * 25, "nan", "null", "*p", "<<: "]
PIECES += ["True", "\\ud800", '"\\0"', "<location>", "</distribution>"]
EDITS = st.lists(st.tuples(st.integers(0, 2000), st.integers(0, 12), st.sampled_from(PIECES)), min_size=1, max_size=4)


def edited(text, edits):
    for place, length, piece in edits:
        place %= len(text) + 1
        text = text[:place] + piece + text[place + length :]
    return text


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return saved(tmp_path_factory.mktemp("fuzz"), b"P5 2 1 255\n\0\xff", "i.pgm").parent


@pytest.mark.parametrize("seed", SEEDS)
@thoroughly
@given(edits=EDITS)
@example(edits=[])
def test_inspect_reads_or_refuses(folder, seed, edits):
    status = main(["inspect", "--json", str(saved(folder, edited(SEEDS[seed], edits)))])
    assert status == 0 or (status == 2 and edits)


@thoroughly
@given(edits=EDITS)
@example(edits=[(108, 2, "\t")])  # two rows on one line, and a blank line that makes up the count
@example(edits=[(10, 0, '"'), (25, 0, '"')])  # quotes that swallow a row
def test_the_quick_reading_of_tracks_agrees_with_the_careful_one(folder, edits):
    def outcome(text):
        try:
            source = TrackTable(saved(folder, "time,id,x,y,z\n" + text), TrackOptions(units="m", time_unit="s"))
            return np.vstack([np.empty((0, 4)), *map(np.column_stack, source.blocks())])
        except InputError:
            return np.empty(0)

    text = edited("1,a,0.5,2,0\n2,7,1.5,2,0\n" * 2, edits) + "\n3,b,1,1,0" * 6 + "\n"
    np.testing.assert_allclose(outcome(text), outcome(text + "# A comment calls for the careful one.\n"), atol=1e-300)


@pytest.fixture(scope="module")
def model_bytes(folder):
    write_model(default_model(LINE), folder / "line.model")
    return (folder / "line.model").read_bytes()


@thoroughly
@given(changes=st.lists(st.tuples(st.integers(0, 10**6), st.integers(1, 255)), min_size=1, max_size=3))
def test_a_model_with_changed_bytes_is_refused_or_unharmed(folder, model_bytes, changes):
    content = bytearray(model_bytes)
    for place, bits in changes:
        content[place % len(content)] ^= bits
    with suppress(InputError):
        assert read_model(saved(folder, bytes(content))).durations.free_s.tolist() == [6] * 4
