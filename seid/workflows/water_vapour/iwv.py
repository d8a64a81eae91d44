"""Water vapour from tables of delays."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from seid.arrays import Array
from seid.atmosphere.mapping import gmf
from seid.atmosphere.options import IwvOptions
from seid.atmosphere.water_vapour import bevis_mean_temperature, conversion_factor, water_vapour
from seid.errors import SeidError, merging_warnings, warn_of
from seid.formats.delays.product import Delays
from seid.gnss.time import describe_span, gps_seconds
from seid.messages import cause_at
from seid.weather.climatology import CLIMATOLOGIES, Climatology
from seid.weather.grids import interpolate_in_time
from seid.weather.physics import REFRACTIVITIES
from seid.weather.place import Place
from seid.weather.readings import MEAN_TEMPERATURE, PRESSURE, TEMPERATURE, Reading, Sourced, best_of
from seid.weather.sensors import SIGMAS, Sensor
from seid.workflows.inputs.delay_files import place_of, site_columns
from seid.workflows.inputs.met_files import Met
from seid.workflows.water_vapour.checks import impossible_vapour, possible_delays_mm, with_checked_pressure

_USUAL_SIGMA_ZTD_MM = 4.0  # what the IGS states for its final product
_INPUT = "input"
_SLANT_GAP_S = 2 * 3600.0


@merging_warnings()
def iwv(delays: Delays, met: Met | None = None, options: IwvOptions | None = None) -> Delays:
    """The tables with water vapour, its uncertainty, each term's share of the variance, and the sources used.

    A row without pressure or mean temperature keeps its delay and has no water vapour; such rows are reported.
    So is one whose delay or water vapour is impossible, and a station with many of them is an error.
    """
    if "ztd_mm" not in delays.zenith:
        raise SeidError("the input has no zenith total delays (a column ztd_mm).")
    zenith, slants, failures = [], [], {}
    receivers = list(delays.zenith["station"].unique())
    for station, rows in delays.zenith.groupby("station", sort=False):
        try:
            zenith.append(_station(rows.reset_index(drop=True), met or Met(), options or IwvOptions(), receivers))
        except SeidError as error:
            failures[station] = error
            zenith.append(rows.rename(columns=_SUPERSEDED))
            continue
        if "std_mm" in delays.slants:
            slants.append(
                _slants(delays.slants[delays.slants["station"] == station], zenith[-1], options or IwvOptions())
            )
    if len(failures) == len(zenith):
        raise next(iter(failures.values()))
    for station, failure in failures.items():
        warn_of(station, cause_at(station, failure))
    return Delays(
        pd.concat(zenith, ignore_index=True), pd.concat(slants, ignore_index=True) if slants else delays.slants
    )


_SUPERSEDED = {name: f"input_{name}" for name in ("iwv_kg_m2", "sigma_iwv_kg_m2")}


def weather_of(
    rows: pd.DataFrame, place: Place, met: Met, options: IwvOptions, receivers: Collection[str] = ()
) -> tuple[Sourced, Sourced, Sourced]:
    """Pressure, temperature and Tm for one station's rows: from sensors, the rows themselves, models, then GPT."""
    time_s = gps_seconds(rows["time"].to_numpy(), "UTC")
    zenith = (time_s, rows["ztd_mm"].to_numpy(np.float64)) if "ztd_mm" in rows else None
    sources = met.sources(place, zenith, receivers) + [Climatology()] * options.climatology
    found = [(source.label, source.readings(place, time_s)) for source in sources]
    sensors = sum(isinstance(source, Sensor) and source.is_measured for source in sources)
    found.insert(sensors, (_INPUT, _own_readings(rows)))
    pressure, temperature = (best_of(found, quantity, len(rows)) for quantity in (PRESSURE, TEMPERATURE))
    regressions = [
        (f"Bevis ({label})", {MEAN_TEMPERATURE: bevis_mean_temperature(readings[TEMPERATURE])})
        for label, readings in found
        if TEMPERATURE in readings
    ]
    # A climatology's Tm knows nothing of the day, but beats a regression on a climatology's temperature.
    ranked = sorted(found + regressions, key=lambda entry: any(name in entry[0] for name in CLIMATOLOGIES))
    tm = best_of(regressions if options.tm == "bevis" else ranked, MEAN_TEMPERATURE, len(rows))
    for result, name, sigma in ((pressure, "pressure", options.sigma_pressure_hpa), (tm, "tm", options.sigma_tm_k)):
        if sigma is not None:
            result.sigma[:] = sigma
        if f"{name}_source" in rows:  # a table of ours knows where its own values came from
            np.copyto(result.source, rows[f"{name}_source"].to_numpy(object), where=result.source == _INPUT)
    return pressure, temperature, tm


def _own_readings(rows: pd.DataFrame) -> Mapping[str, Reading]:
    def sigma(name: str) -> Array:
        return rows.get(f"sigma_{name}", pd.Series(np.nan, rows.index)).fillna(SIGMAS[name]).to_numpy()

    return {name: Reading(rows[name].to_numpy(np.float64), sigma(name)) for name in SIGMAS if name in rows}


def _station(rows: pd.DataFrame, met: Met, options: IwvOptions, receivers: Collection[str]) -> pd.DataFrame:
    station, place = rows["station"].iloc[0], place_of(rows)
    if place is None:
        raise SeidError(
            f"{station}: the input does not give its position. Give --site LAT,LON,HEIGHT, or --sites FILE."
        )
    place = met.with_geoid(place)
    ztd = Reading(possible_delays_mm(rows, place), _sigma_ztd_mm(rows, options))
    rows = with_checked_pressure(rows, place, ztd.values)
    pressure, temperature, tm = weather_of(rows, place, met, options, receivers)
    found = water_vapour(ztd, pressure.reading, tm.reading, place, REFRACTIVITIES[options.constants])
    _report_gaps(rows, {PRESSURE: pressure, TEMPERATURE: tm}, met, place)
    _report_climatology(rows, pressure, found.terms_kg_m2["pressure"])
    impossible = impossible_vapour(rows, found, pressure, temperature)
    columns = {
        "ztd_mm": rows["ztd_mm"].to_numpy(),
        "sigma_ztd_mm": ztd.sigma,
        "zhd_mm": found.zhd_mm,
        "zwd_mm": np.where(impossible, np.nan, found.zwd_mm),
        "iwv_kg_m2": np.where(impossible, np.nan, found.iwv_kg_m2),
        "sigma_iwv_kg_m2": np.where(impossible | np.isnan(found.iwv_kg_m2), np.nan, found.sigma_kg_m2),
        **{f"share_{name}_percent": 100 * (term / found.sigma_kg_m2) ** 2 for name, term in found.terms_kg_m2.items()},
        PRESSURE: pressure.values,
        "sigma_pressure_hpa": pressure.sigma,
        "pressure_source": pressure.source,
        TEMPERATURE: temperature.values,
        MEAN_TEMPERATURE: tm.values,
        "sigma_tm_k": tm.sigma,
        "tm_source": tm.source,
    }
    rest = rows.drop(columns=list(_SUPERSEDED.values()) if "iwv_kg_m2" in rows else [], errors="ignore").rename(
        columns=_SUPERSEDED
    )
    rest = rest.drop(columns=["time", "station", *columns], errors="ignore").assign(**site_columns(place))
    return pd.concat([rows[["time", "station"]], pd.DataFrame(columns), rest], axis=1)


def _sigma_ztd_mm(rows: pd.DataFrame, options: IwvOptions) -> Array:
    if options.sigma_ztd_mm is not None:
        return np.full(len(rows), options.sigma_ztd_mm)
    stated = rows.get("sigma_ztd_mm", pd.Series(np.nan, rows.index))
    if (stated.isna() & rows["ztd_mm"].notna()).any():
        warn_of(
            rows["station"].iloc[0],
            f"delays without an uncertainty get {_USUAL_SIGMA_ZTD_MM:g} mm. Give --sigma-ztd to settle it.",
        )
    return stated.fillna(_USUAL_SIGMA_ZTD_MM).to_numpy()


def _report_gaps(rows: pd.DataFrame, weather: Mapping[str, Sourced], met: Met, place: Place) -> None:
    station, wanted = rows["station"].iloc[0], rows["ztd_mm"].notna().to_numpy()
    for quantity, found in weather.items():
        name, lacking = quantity.partition("_")[0], wanted & np.isnan(found.values)
        if lacking.sum() == wanted.sum():
            when = describe_span(*gps_seconds(rows["time"].iloc[[0, -1]].to_numpy(), "UTC"))
            why = (
                met.why_none(quantity, place)
                if met.files
                else "Give --met: a met file, a weather station's table, ERA5, or GPT3."
            )
            cost = "several kg/m2" if quantity == PRESSURE else "2 to 3 %"
            raise SeidError(
                f"{station}: there is no {name} for {when}. {why} With seid iwv --climatology the usual {name}"
                f" serves, at a cost of {cost}."
            )
        if lacking.any():
            warn_of(
                station,
                f"some delays have no {name}, and so no water vapour. A GPT3 grid or --climatology fills such gaps.",
                f"{lacking.sum()} of {wanted.sum()}",
            )


def _report_climatology(rows: pd.DataFrame, pressure: Sourced, term_kg_m2: Array) -> None:
    if (guessed := rows["ztd_mm"].notna().to_numpy() & np.isin(pressure.source, CLIMATOLOGIES)).any():
        warn_of(
            rows["station"].iloc[0],
            "the pressure is from a climatology. That is uncertain by several kg/m2 of water vapour."
            " A barometer at the antenna would bring this part down to 0.2 kg/m2.",
            f"{guessed.sum()} rows, {np.median(term_kg_m2[guessed]):.0f} kg/m2",
        )


def _slants(slants: pd.DataFrame, zenith: pd.DataFrame, options: IwvOptions) -> pd.DataFrame:
    """Slant water vapour from the fullest form of the delay (Deng et al. 2011, eq. 6). The gradient counts as wet."""
    place = place_of(zenith)
    if slants.empty or place is None:
        return slants
    time_s, known_s = (gps_seconds(table["time"].to_numpy(), "UTC") for table in (slants, zenith))

    def at(name: str) -> Array:
        return interpolate_in_time(time_s, known_s, zenith[name].to_numpy(), _SLANT_GAP_S, _SLANT_GAP_S / 4)

    hydrostatic, wet = gmf(place, time_s, np.radians(slants["elevation_deg"].to_numpy()))
    hydrostatic = np.asarray(slants.get("mapping_hydrostatic", hydrostatic))
    total_mm = (
        slants[[name for name in ("std_clean_mm", "std_raw_mm", "std_mm") if name in slants]].bfill(axis=1).iloc[:, 0]
    )
    shd_mm, factor = (
        at("zhd_mm") * hydrostatic,
        conversion_factor(at(MEAN_TEMPERATURE), REFRACTIVITIES[options.constants]),
    )
    refused = (
        zenith["iwv_kg_m2"].isna() & zenith[["ztd_mm", "zhd_mm", MEAN_TEMPERATURE]].notna().all(axis=1)
    ).to_numpy()
    factor[np.interp(time_s, known_s, refused) > 0] = np.nan  # beside an impossible zenith value
    sigma_kg_m2 = np.hypot(wet * at("sigma_iwv_kg_m2"), slants.get("sigma_residual_mm", 0.0) / factor)
    split = {"swd_mm": slants["swd_mm"] + slants["shd_mm"] - shd_mm} if {"swd_mm", "shd_mm"} <= set(slants) else {}
    result = slants.assign(**split, shd_mm=shd_mm, swv_kg_m2=(total_mm - shd_mm) / factor, sigma_swv_kg_m2=sigma_kg_m2)
    return result.fillna(slants[list(split) + ["shd_mm"] * bool(split)])
