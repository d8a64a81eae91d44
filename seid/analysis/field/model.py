"""One quantity over a network: learned, checked by leaving each station out, and evaluated anywhere."""

from dataclasses import dataclass, replace

import numpy as np

from seid.analysis.field.covariance import Places, learn
from seid.analysis.field.kriging import Kriging
from seid.arrays import Array, Mask, zeroed
from seid.robust import SIGMA_PER_MEDIAN, column_median, median

_SUSPECT = 3.5  # times the error that was to be expected
_LEAST_SUSPECT_MM = 5.0
_MOST_SUSPECT, _FEWEST_JUDGES = 0.1, 5  # of the stations; and how many it takes to tell which one is wrong
_CALM_STATIONS = 20.0  # the weight of the whole span in each time's activity, and of the model in the whole span's
_NEAREST_REACH_KM, _FARTHEST_REACH_KM, _SPACINGS = 30.0, 300.0, 2.0


@dataclass(frozen=True)
class Field:
    """All is in millimetres of delay. Tables are (times, stations)."""

    kriging: Kriging
    errors_mm: Array  # of leaving each value out
    expected_mm: Array  # what those should be
    suspect: Mask  # (stations,) those that disagree with their neighbours, and so count little
    activity: Array  # (times,) by which the model's variances are multiplied
    reach_km: float  # of a station's support

    @classmethod
    def of(cls, stations: Places, values_mm: Array, sigmas_mm: Array, *, total: bool) -> "Field":
        """From the values, and the uncertainties that are each station's own."""
        values_mm = values_mm - total * stations.hydrostatic_mm
        usual_mm = zeroed(column_median(np.where(np.isnan(values_mm), np.nan, sigmas_mm)))
        doubts_mm = np.zeros(len(usual_mm))
        for _ in range(2):  # a bad station spoils the constants, which hide it in part
            trusted = doubts_mm == 0
            weather = learn(stations.take(trusted), values_mm[:, trusted], usual_mm[trusted], total)
            stated = Kriging(weather, total, stations, values_mm, weather.noise * sigmas_mm, weather.noise * usual_mm)
            doubts_mm = _doubts_mm(stated)
            if not doubts_mm.any():
                break
        kriging = _doubting(stated, doubts_mm)
        errors_mm, variances_mm2 = kriging.left_out()
        variances_mm2 = (variances_mm2 - doubts_mm**2).clip(weather.nugget_mm**2)
        activity = _activity((errors_mm**2 / variances_mm2)[:, doubts_mm == 0])
        return cls(
            kriging, errors_mm, np.sqrt(activity[:, None] * variances_mm2), doubts_mm > 0, activity, _reach_km(stations)
        )

    def at(self, places: Places, reach_km: float) -> tuple[Array, Array]:
        """(times, places): values and sigmas, which are NaN where no station is in reach."""
        values_mm, variances_mm2 = self.kriging.at(places)
        values_mm += self.kriging.total * places.hydrostatic_mm
        values_mm[~self._supported(places, reach_km)] = np.nan
        return values_mm, np.where(
            np.isnan(values_mm), np.nan, np.sqrt(variances_mm2 * self.activity[:, None].astype("f4"))
        )

    def _supported(self, places: Places, reach_km: float) -> Mask:
        from scipy.spatial import KDTree

        near = KDTree(places.on_sphere_km).sparse_distance_matrix(
            KDTree(self.kriging.stations.on_sphere_km), reach_km, output_type="coo_matrix"
        )
        near.data[:] = 1.0
        return (near.tocsr() @ (~np.isnan(self.kriging.values_mm) & ~self.suspect).T.astype("f4")).T > 0


def _doubting(kriging: Kriging, doubts_mm: Array) -> Kriging:
    return replace(
        kriging, sigmas_mm=np.hypot(kriging.sigmas_mm, doubts_mm), usual_mm=np.hypot(kriging.usual_mm, doubts_mm)
    )


def _doubts_mm(kriging: Kriging) -> Array:
    """What to add to the sigma of each station that disagrees. The worst goes first, as it spoils its neighbours'."""
    count = len(kriging.usual_mm)
    doubts_mm = np.zeros(count)
    some = slice(None, None, len(kriging.values_mm) // 24 + 1)
    kriging = replace(kriging, values_mm=kriging.values_mm[some], sigmas_mm=kriging.sigmas_mm[some])
    while count >= _FEWEST_JUDGES and np.count_nonzero(doubts_mm) < _MOST_SUSPECT * count:
        errors_mm, variances_mm2 = _doubting(kriging, doubts_mm).left_out()
        standardised = errors_mm / np.sqrt(variances_mm2)
        scale = max(SIGMA_PER_MEDIAN * median(np.abs(standardised).ravel()), 0.7)
        rms_mm, ratios = _rms(errors_mm), _rms(standardised) / scale
        ratios *= (rms_mm > _LEAST_SUSPECT_MM) & (doubts_mm == 0)
        if ratios.max() < _SUSPECT:
            break
        worst = _apart_from_each_other(kriging.stations, ratios)
        doubts_mm[worst] = 2 * rms_mm[worst]
    return doubts_mm


def _apart_from_each_other(stations: Places, ratios: Array) -> Mask:
    """The suspects that are worse than all their neighbours."""
    from scipy.spatial import KDTree

    neighbours = KDTree(stations.on_sphere_km).query(stations.on_sphere_km, min(12, len(ratios)))[1]
    return (ratios >= _SUSPECT) & (ratios >= ratios[neighbours].max(axis=1))


def _rms(table: Array) -> Array:
    return np.sqrt((zeroed(table) ** 2).sum(axis=0) / np.maximum((~np.isnan(table)).sum(axis=0), 1))


def _activity(squares: Array) -> Array:
    """By time, the mean of the errors squared over their variances, held towards that of the whole span."""
    counts, sums = (~np.isnan(squares)).sum(axis=1), zeroed(squares).sum(axis=1)
    whole = (sums.mean() + _CALM_STATIONS / 4) / (counts.mean() + _CALM_STATIONS / 4)
    return (sums + _CALM_STATIONS * whole) / (counts + _CALM_STATIONS)


def _reach_km(stations: Places) -> float:
    """Wide enough to close the holes inside a network."""
    from scipy.spatial import KDTree

    if len(stations.height_m) < 2:
        return _NEAREST_REACH_KM
    spacings_km = KDTree(stations.on_sphere_km).query(stations.on_sphere_km, min(4, len(stations.height_m)))[0][:, -1]
    return float(np.clip(_SPACINGS * np.median(spacings_km), _NEAREST_REACH_KM, _FARTHEST_REACH_KM))
