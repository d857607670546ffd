import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from crowd_tour_core.simulation.boxes import wall_boxes, wall_triangles
from crowd_tour_core.space.floor import FREE, OCCUPIED, UNKNOWN, Floor

GRIDS = arrays(
    np.int8, st.tuples(st.integers(1, 12), st.integers(1, 12)), elements=st.sampled_from([FREE, OCCUPIED, UNKNOWN])
)


def cover(floor, boxes):
    """Count the boxes over the centre of each cell."""
    rows, columns = np.indices(floor.cells.shape)
    offsets = floor.to_map(np.column_stack([columns.ravel(), rows.ravel()]) + 0.5)[:, None] - boxes.centres
    turned = (offsets[..., 0] + 1j * offsets[..., 1]) * np.exp(-1j * boxes.yaw)
    inside = (abs(turned.real) < boxes.sizes_m[:, 0] / 2) & (abs(turned.imag) < boxes.sizes_m[:, 1] / 2)
    return inside.sum(axis=1).reshape(floor.cells.shape)


@given(GRIDS, st.floats(-3, 3))
def test_the_boxes_cover_the_occupied_cells_once_and_no_others(cells, yaw):
    floor = Floor(cells, 0.05, (-3.0, 7.0, yaw))
    assert (cover(floor, wall_boxes(floor)) == (cells == OCCUPIED)).all()


@given(GRIDS, st.integers(1, 5))
def test_fewer_boxes_leave_no_wall_open(cells, most):
    floor = Floor(cells, 0.05, (0.0, 0.0, 0.0))
    boxes = wall_boxes(floor, most)
    assert len(boxes.centres) <= most
    assert (cover(floor, boxes)[cells == OCCUPIED] == 1).all()


def winding(triangles, points):
    """Count how often a surface of (n, 3, 3) triangles goes round each point, by their solid angles."""
    a, b, c = np.moveaxis(triangles - points[:, None, None], 2, 0)
    la, lb, lc = (np.linalg.norm(corner, axis=2) for corner in (a, b, c))
    below = la * lb * lc + (a * b).sum(2) * lc + (b * c).sum(2) * la + (c * a).sum(2) * lb
    return np.arctan2((a * np.cross(b, c)).sum(2), below).sum(axis=1) / (2 * np.pi)


@given(GRIDS, st.floats(-3, 3), st.sampled_from([3, 1000]))
def test_the_mesh_encloses_what_the_boxes_do_and_faces_outward(cells, yaw, most):
    floor = Floor(cells, 0.05, (-3.0, 7.0, yaw))
    boxes = wall_boxes(floor, most)
    triangles = wall_triangles(floor, boxes, 2.0)
    bottoms = triangles[(triangles[..., 2] == 2.0).all(axis=1), ::-1] * (1, 1, 0)  # the ground closes the mesh
    rows, columns = np.indices(cells.shape)
    centres = np.insert(floor.to_map(np.column_stack([columns.ravel(), rows.ravel()]) + 0.5), 2, 0.7, axis=1)
    np.testing.assert_allclose(
        winding(np.vstack([triangles, bottoms]), centres), cover(floor, boxes).ravel(), atol=1e-6
    )
