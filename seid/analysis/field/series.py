"""The stations' rows as tables on one axis of time."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from seid.arrays import Array, zeroed
from seid.robust import column_median, median
from seid.weather.grids import interpolate_in_time
from seid.weather.physics import DELAY_MM_PER_KG_M2

MM_PER_UNIT = {"iwv_kg_m2": DELAY_MM_PER_KG_M2, "zwd_mm": 1.0, "ztd_mm": 1.0}  # for each quantity that can be mapped
_SAME_S = 60.0  # as GPS time and UTC are


class Series(NamedTuple):
    """Tables are (times, stations), in millimetres of delay."""

    values_mm: Array
    sigmas_mm: Array  # each station's own
    common_mm: Array  # (times,) the uncertainty that all share, and that no number of them averages out


def common_times_s(time_s: Array, station: np.ndarray, interval_s: float | None) -> Array:
    """The rows' own times if the stations share them, else the multiples of their usual interval."""
    own = pd.Series(time_s).groupby(station)
    distinct_s = np.unique(time_s)
    if interval_s is None and len(distinct_s) <= 1.2 * own.nunique().max():
        return distinct_s
    steps_s = own.diff()
    interval_s = interval_s or float(
        np.nan_to_num(median(steps_s[steps_s > 0].groupby(station[steps_s > 0]).median().to_numpy()), nan=3600)
    )
    multiples_s = np.unique(np.round(distinct_s / interval_s)) * interval_s
    inside = (multiples_s > distinct_s[0] - _SAME_S) & (multiples_s < distinct_s[-1] + _SAME_S)
    return multiples_s[inside] if inside.any() else multiples_s


def on_times(rows: pd.DataFrame, time_s: Array, names: list[str], column: str, times_s: Array) -> Series:
    """A quantity of some stations. ``rows`` are in order of time, which ``time_s`` gives."""
    columns = np.column_stack([rows[column], *_sigmas(rows, column)]) * MM_PER_UNIT[column]
    columns[np.isnan(columns[:, 0])] = np.nan
    tables, by_name = np.full((3, len(times_s), len(names)), np.nan), rows.groupby("station").indices
    for index, name in enumerate(names):
        own_s = time_s[by_name[name]]
        longest_s = 2.1 * np.nan_to_num(median(np.diff(own_s)))
        for table, values in zip(tables, columns[by_name[name]].T, strict=True):
            table[:, index] = interpolate_in_time(times_s, own_s, values, longest_s, _SAME_S)
    values_mm, sigmas_mm, shared_mm = tables
    least_mm, usual_mm = np.nan_to_num(np.fmin.reduce(shared_mm, axis=1)), zeroed(column_median(shared_mm.T))
    common_mm = np.where(usual_mm < 1.5 * least_mm, usual_mm, least_mm)
    own_mm2 = sigmas_mm**2 - np.minimum(shared_mm, 1.5 * common_mm[:, None]) ** 2
    return Series(values_mm, np.sqrt(zeroed(own_mm2).clip(0)), common_mm)


def _sigmas(rows: pd.DataFrame, column: str) -> tuple[Array, Array]:
    """The stated uncertainty, and its part that neighbours share: the references' level, and a modelled pressure."""

    def of(name: str) -> Array:
        return zeroed(rows[name].to_numpy(np.float64)) if name in rows else np.zeros(len(rows))

    factor, delay_mm, difference_mm = MM_PER_UNIT[column], of("sigma_ztd_mm"), of("sigma_ztd_difference_mm")
    shared_mm2 = np.where(difference_mm > 0, delay_mm**2 - difference_mm**2, 0.0)
    stated = of(f"sigma_{column}") if f"sigma_{column}" in rows else delay_mm / factor
    if column == "zwd_mm" and "sigma_zwd_mm" not in rows:
        stated = np.maximum(stated, of("sigma_iwv_kg_m2") * MM_PER_UNIT["iwv_kg_m2"])
    if column != "ztd_mm" and "pressure_source" in rows:
        modelled = rows["pressure_source"].astype(str).str.match("GPT|UNB|ERA|VMF").to_numpy()
        shared_mm2 += modelled * (delay_mm > 0) * ((factor * stated) ** 2 - delay_mm**2).clip(0)
    return stated, np.minimum(np.sqrt(shared_mm2.clip(0)) / factor, stated)
