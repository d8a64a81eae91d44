"""A long day at a high rate is converted some hours at a time, since the work takes 500 bytes for each record.

Each span sees some minutes of its neighbours, and takes its levels from the one before, so arcs run on as at midnight.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields
from itertools import pairwise

import numpy as np

from seid.arrays import Ints
from seid.gnss.observations import Observations, merged_types
from seid.gnss.orbits import Orbits
from seid.gnss.signals import SECOND_BANDS
from seid.gnss.station import Station, observe
from seid.ionosphere.health import Health
from seid.ionosphere.outcomes import Outcome
from seid.ionosphere.passes import MARGIN_S
from seid.ionosphere.second_band import SecondBand, band_columns
from seid.ionosphere.synthesis import Anchors, Ledger, Synthesis, last_anchors

_MOST_RECORDS, _SHORTEST_S = 250_000, 2 * 3600.0
_OUTLINE_EPOCHS = 3000


def span_bounds(observations: Observations) -> Ints:
    """The epochs at which spans start, and their number. A real second band needs whole passes, and so one span."""
    time_s = observations.time_s
    count = min(len(observations.epoch) // _MOST_RECORDS, round(np.ptp(observations.span_s) / _SHORTEST_S))
    if count < 2 or (np.diff(time_s) <= 0).any() or _has_second_band(observations):
        return np.array([0, len(time_s)])
    return np.linspace(0, len(time_s), count + 1).astype(int)


def outline(observations: Observations) -> Observations:
    """Enough epochs to place a station and choose its references."""
    return observations.take_epochs(np.unique(np.linspace(0, len(observations.tags) - 1, _OUTLINE_EPOCHS).astype(int)))


def in_spans(
    observations: Observations,
    bounds: Ints,
    sample: Station,
    orbits: Orbits,
    synthesise: Callable[[Station, Anchors], Synthesis],
    anchors: Anchors,
) -> Synthesis:
    """``synthesise`` for each span, as one. ``sample`` is the station of the ``outline``."""
    output, ledger = observations, Ledger.blank(len(observations.epoch), Outcome.NO_ORBIT, np.float32)
    bands, rejected, healths, arcs = dict[str, SecondBand](), [], [], dict[str, int]()
    for wide, own in _spans(observations, bounds, sample):
        found = synthesise(observe(observations.take_epochs(wide), orbits, sample.marker_m.tolist()), anchors)
        rows = slice(*found.observations.epoch.searchsorted([own.start, own.stop]))
        shift = int(observations.epoch.searchsorted(np.int32(wide.start)))
        _number_on(found, own, arcs)
        output = _with_rows(output, found.observations, rows, shift, copy=output is observations)
        _copy_rows(found.ledger, ledger, [field.name for field in fields(Ledger)], rows, shift)
        anchors, bands = last_anchors(found.observations, found.ledger), {**bands, **found.bands}
        rejected.append(found.rejected_steps)
        healths.append(found.health)
        del found  # before the next is made
    return Synthesis(output, ledger, dict(sorted(bands.items())), np.sum(rejected, axis=0), Health.mean(healths))


def _has_second_band(observations: Observations) -> bool:
    return any(
        (observations.of_system(system) & (np.abs(observations.values[:, column]) > 0)).any()
        for system in SECOND_BANDS
        for column in band_columns(observations.header, system, "LC")
    )


def _spans(observations: Observations, bounds: Ints, sample: Station) -> Iterator[tuple[slice, slice]]:
    """For each span that has orbits, its epochs with the margins, and its own among those."""
    time_s = observations.time_s
    served_s = np.concatenate([t.time_s[~np.isnan(sample.sights[s].range_m)] for s, t in sample.tracks.items()])
    for start, stop in pairwise(bounds.tolist()):
        first, last = time_s.searchsorted([time_s[start] - MARGIN_S, time_s[stop - 1] + MARGIN_S]).tolist()
        if ((served_s >= time_s[first]) & (served_s <= time_s[last - 1])).any():
            yield slice(first, last), slice(start - first, stop - first)


def _number_on(found: Synthesis, own: slice, newest: dict[str, int]) -> None:
    """Count a span's arcs on from each satellite's ``newest``, which then moves on too. They end with the span."""
    epoch, arc = found.observations.epoch, found.ledger.arc
    for satellite, rows in found.observations.rows.items():
        used = rows[arc[rows] >= 0]
        start, stop = epoch[used].searchsorted([own.start, own.stop])
        if start < stop:
            goes_on = start > 0 and arc[used[start - 1]] == arc[used[start]] and satellite in newest
            arc[used[start:stop]] += newest.get(satellite, -1) + (not goes_on) - arc[used[start]]
            newest[satellite] = int(arc[used[stop - 1]])
        arc[used[stop:]] = -1


def _with_rows(whole: Observations, part: Observations, rows: slice, shift: int, *, copy: bool) -> Observations:
    types = merged_types([whole.header.types, part.header.types])
    whole = whole.with_types(types) if copy or types != whole.header.types else whole
    part = part if types == part.header.types else part.with_types(types)
    _copy_rows(part, whole, ("values", "lli", "ssi"), rows, shift)
    return whole


def _copy_rows(source: object, into: object, names: Sequence[str], rows: slice, shift: int) -> None:
    for name in names:
        getattr(into, name)[shift + rows.start : shift + rows.stop] = getattr(source, name)[rows]
