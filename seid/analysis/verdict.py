"""How far a station's newest water vapour value can be trusted, in plain words, and what would improve it most."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from seid.arrays import Mask
from seid.weather.plausible import WETTEST_KG_M2

Grade = Literal["good", "fair", "poor", "not measured", "no data"]
Row = Mapping[Any, Any]

GUESSED_LEVEL = "a priori model"
BAROMETERS = ("CSV", "RINEX met")
CLIMATOLOGIES = ("GPT3", "UNB3m")
GOOD_KG_M2, FAIR_KG_M2 = 1.5, 3.0  # limits of the standard uncertainty
_USELESS_KG_M2 = 8.0  # about what the place and the season tell without any instrument
_WORTH_KG_M2 = 0.25  # the least gain that is worth a change
_SETTLED_HOURS = 4.0
_MANY_SLIPS = 0.005  # of the records
_USES = {
    "good": "That is close to what a professional station gives.",
    "fair": "That is enough to follow the weather, but small differences mean nothing.",
    "poor": "That tells dry air from humid air, and little more.",
}


@dataclass(frozen=True)
class Verdict:
    """A grade, what it means, and the one thing that would improve it most."""

    grade: Grade
    text: str
    advice: str

    @property
    def measured(self) -> bool:
        return self.grade in _USES


def verdict(recent: pd.DataFrame, details: Mapping[str, Any]) -> Verdict:
    """Judge the newest value in a station's water vapour table, given the details of its newest solved day."""
    row = newest(recent)
    if row is None:
        advice = "If an error is reported, start there. If not, check that the receiver is logging under open sky."
        return Verdict("no data", "There is no recent water vapour value.", advice)
    value, sigma = row["iwv_kg_m2"], row["sigma_iwv_kg_m2"]
    if row["level_source"] == GUESSED_LEVEL:
        text = "The amount of water vapour is not a measurement: it rests on a guess from the usual climate here."
        return Verdict("not measured", text, _level_advice(row, details))
    if _impossible(value, sigma):
        text = "The result is not a measurement: no real air holds this amount of water vapour."
        advice = (
            "Check that the air pressure is that at the antenna and not at sea level, and that the antenna is fixed."
        )
        return Verdict("not measured", text, advice)
    if not is_informative(value, sigma):
        text = "The amount of water vapour is not a measurement: it is too uncertain to say anything about the air."
        return Verdict("not measured", text, _advice(row, details))
    shown = round(sigma, 1)
    grade: Grade = "good" if shown <= GOOD_KG_M2 else "fair" if shown <= FAIR_KG_M2 else "poor"
    text = f"The newest value is probably right to within {sigma:.1f} kg/m². {_USES[grade]}"
    if value < sigma:
        text += " The air is dry: the value cannot be told from zero, and may even come out below it."
    return Verdict(grade, text, _advice(row, details))


def newest(recent: pd.DataFrame) -> Row | None:
    """The newest row that has water vapour."""
    if recent.empty:
        return None
    rows = np.flatnonzero(np.isfinite(recent["iwv_kg_m2"].to_numpy(float)))
    if not len(rows):
        return None
    return recent.iloc[int(rows[recent["time"].to_numpy()[rows].argmax()])].to_dict()


def is_measured(recent: pd.DataFrame) -> Mask:
    """Which rows are measurements, and not guesses or noise."""
    levelled = recent["level_source"].to_numpy() != GUESSED_LEVEL
    return levelled & is_informative(recent["iwv_kg_m2"], recent["sigma_iwv_kg_m2"])


def is_informative(iwv_kg_m2: ArrayLike, sigma_kg_m2: ArrayLike) -> Mask:
    """Whether values are possible, and certain enough to say something."""
    value, sigma = np.asarray(iwv_kg_m2, float), np.asarray(sigma_kg_m2, float)
    return np.isfinite(value) & (sigma < _USELESS_KG_M2) & ~_impossible(value, sigma)


def budget(details: Mapping[str, Any]) -> dict[str, float]:
    """The causes of uncertainty that count, in kg/m², the largest first."""
    parts = {cause: size for cause, size in (details.get("budget_kg_m2") or {}).items() if size and size > 0}
    return dict(sorted(parts.items(), key=lambda part: -part[1]))


def _impossible(value: Any, sigma: Any) -> Mask:
    return (value < -2 * sigma) | (value > WETTEST_KG_M2 + 2 * sigma)


def _advice(row: Row, details: Mapping[str, Any]) -> str:
    parts, hours = budget(details), details.get("hours")
    total = math.hypot(*parts.values())
    cause = next((name for name in parts if name in _REMEDIES), None)
    unusual = row["sigma_iwv_kg_m2"] > max(1.5 * total, GOOD_KG_M2)  # so the day's budget does not explain it
    if unusual and row["pressure_source"] in CLIMATOLOGIES:
        return _pressure_advice(row, details)
    if cause != "pressure" and hours is not None and hours < _SETTLED_HOURS:
        return f"Keep the receiver logging: this rests on {hours:.1f} hours of data, and values settle after several."
    if unusual or cause is None:
        return "Keep the receiver logging: the newest values improve as more data and better satellite orbits arrive."
    rest = math.hypot(*(size for name, size in parts.items() if name != cause))
    if total - rest >= _WORTH_KG_M2:
        gain = f"At best, the usual uncertainty would fall from {total:.1f} to {rest:.1f} kg/m²."
        return f"{_REMEDIES[cause](row, details)} {gain}"
    return "No single change would gain much." if total <= GOOD_KG_M2 else _REMEDIES[cause](row, details)


def _level_advice(row: Row, details: Mapping[str, Any]) -> str:
    if row["level_source"] == "precise clocks" and row["product"] in ("rapid", "final"):
        return _receiver_advice(row, details)
    return (
        "Run again with precise satellite orbits and clocks, which are free and appear within a day or two: "
        "--download fetches them, or give them with --orbits."
    )


def _ionosphere_advice(row: Row, details: Mapping[str, Any]) -> str:
    distances_km = [one["distance_km"] for one in details.get("references") or ()]
    if distances_km and min(distances_km) < 10:
        return "Use a receiver with two frequencies, which removes the effect of the upper atmosphere by itself."
    nearest = f" (the nearest is {min(distances_km):.0f} km away)" if distances_km else ""
    return f"Add closer reference stations on all sides with --ref{nearest}, or use a receiver with two frequencies."


def _receiver_advice(row: Row, details: Mapping[str, Any]) -> str:
    if (details.get("slips") or 0) > _MANY_SLIPS * (details.get("records") or math.inf):
        return "The receiver often loses the satellites' signals. Give the antenna open sky, and check its cable."
    if not details.get("calibrated"):
        return "Use an antenna with a published calibration, or put yours on a metal plate away from walls and trees."
    return "Move the antenna away from walls, trees and metal, which reflect the satellites' signals."


def _pressure_advice(row: Row, details: Mapping[str, Any]) -> str:
    if row["pressure_source"] in BAROMETERS:
        return "Check the barometer against a weather station, and keep it at the antenna's height."
    return "Log the air pressure with a barometer near the antenna, and give its file with --met."


_REMEDIES = {
    "level": _level_advice,
    "ionosphere": _ionosphere_advice,
    "receiver": _receiver_advice,
    "pressure": _pressure_advice,
}
