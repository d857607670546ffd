"""Joins the rows of several files, whose trackers may each have numbered their people from 1."""

from collections.abc import Sequence

import numpy as np
import scipy

from crowd_tour_core.support.arrays import Ints
from crowd_tour_core.tracking.multi_tracker import MAX_SPEED
from crowd_tour_core.tracking.recording import SLOWEST_PERIOD_S, Rows

NOISE_M = 1.0  # the position error allowed where a track continues in another file


def join_files(files: Sequence[Rows]) -> Rows:
    """Join the rows of several files, and give new ids to different people who share one.

    An id that two files share is one person only if the track continues from one to the other. The first person with an
    id keeps it.
    """
    rows = Rows.joined(files)
    if len(files) == 1 or not len(rows.ids):
        return rows
    file = np.repeat(np.arange(len(files)), [len(each.ids) for each in files])
    order = np.lexsort((rows.time, rows.ids))
    in_order = Rows(rows.time[order], rows.ids[order], rows.xy[order])
    id_rank = np.cumsum(np.diff(in_order.ids, prepend=in_order.ids[0]) != 0)
    _, track = np.unique(id_rank * len(files) + file[order], return_inverse=True)
    person = _people_of_tracks(in_order, track)[track]
    first_person_of_id = person[np.searchsorted(id_rank, id_rank)]
    ids = np.empty_like(rows.ids)
    ids[order] = np.where(person == first_person_of_id, in_order.ids, rows.ids.max() + 1 + person)
    return rows._replace(ids=ids)


def _people_of_tracks(rows: Rows, track: Ints) -> Ints:
    """Return a person's number for each track. A track is one id in one file. Rows are sorted by id and time."""
    before = np.flatnonzero((np.diff(rows.ids) == 0) & (np.diff(track) != 0))  # the next row is from another file
    gap_s = rows.time[before + 1] - rows.time[before]
    step_m = np.hypot(*(rows.xy[before + 1] - rows.xy[before]).T)
    goes_on = (gap_s <= SLOWEST_PERIOD_S) & (step_m <= NOISE_M + MAX_SPEED * gap_s)
    size = int(track.max()) + 1
    votes = scipy.sparse.coo_array(
        (np.where(goes_on, 1, -1), (track[before], track[before + 1])), shape=(size, size)
    ).tocsr()
    return np.asarray(scipy.sparse.csgraph.connected_components(votes + votes.T > 0, directed=False)[1], dtype=np.int64)
