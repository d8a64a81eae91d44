"""The page of a field: a map over time, whose frames field.js shows, and the check by leaving stations out."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from seid.arrays import Array
from seid.gnss.frames import unwrapped_deg
from seid.report.site import words
from seid.report.site.document import document
from seid.report.site.field_summary import QUANTITIES, summarise_field
from seid.report.site.frames import chosen_frames, earlier_frames, packed
from seid.report.site.maps import MOST_LABELS, WATER_COLOURS, colour_bar, map_figure
from seid.report.site.plotting import INK, Json, label, numbers
from seid.report.site.view import FieldView

_SIGMA_COLOURS = [[0, "#fbf7fc"], [0.5, "#c3a3d4"], [1, "#5b2a86"]]
_CHANGE_COLOURS = [[0, "#8c510a"], [0.25, "#dfb96f"], [0.5, "#fafafa"], [0.75, "#6fb4d6"], [1, "#174f96"]]
_RED = "#d81b3c"


def field_page(view: FieldView) -> bytes:
    """The report.html of a map."""
    return document("field.html", {"map": field_figure(view, {})}, shared_library=False, field=summarise_field(view))


def field_figure(view: FieldView, links: Mapping[str, str]) -> Json:
    """The map without its values, and the "film" that fills it. ``links`` are the pages of stations, by name."""
    unit, middle_deg = QUANTITIES[view.quantity].unit, float(np.mean(view.longitudes_deg))
    stations = view.stations.assign(longitude_deg=unwrapped_deg(view.stations["longitude_deg"], middle_deg))
    corners = [(view.latitudes_deg[end], view.longitudes_deg[end]) for end in (0, -1)]
    plot = map_figure([_rings(stations), _dots(stations, links)], corners, margin=0.02)
    grid = {"x": numbers(view.longitudes_deg, 6), "y": numbers(view.latitudes_deg, 6), "hoverongaps": False}
    plot["data"].insert(0, {"type": "heatmap", "z": [], "coloraxis": "coloraxis", **grid})
    bar = colour_bar(unit) | {"orientation": "h", "y": 0, "yref": "container", "yanchor": "bottom", "len": 0.9}
    plot["layout"] |= {"coloraxis": {"colorbar": bar}, "plot_bgcolor": "#e9ecef", "hoverdistance": 8}
    for name in ("xaxis", "yaxis"):
        del plot["layout"][name]["title"]
    return plot | {"film": _film(view), "linked": bool(links)}


def _film(view: FieldView) -> Json:
    _, unit, step = QUANTITIES[view.quantity]
    frames = chosen_frames(len(view.times), view.values[0].size + len(view.stations))
    values, sigmas = view.values[frames], view.sigmas[frames]
    earlier, hours = earlier_frames(view.times[frames])
    changes = np.abs(values[earlier >= 0] - values[earlier[earlier >= 0]])
    widest = _ends(changes, 10 * step)[1]
    return {
        "unit": unit,
        "moments": [words.moment(time) for time in pd.DatetimeIndex(view.times[frames])],
        "earlier": earlier.tolist(),
        "lag": words.duration(hours),
        "values": packed(values, step),
        "sigmas": packed(sigmas, step),
        "stations": packed(view.station_values[frames], step),
        "scales": {
            "value": _scale(WATER_COLOURS, *_ends(values, 20 * step)),
            "sigma": _scale(_SIGMA_COLOURS, 0, _ends(sigmas, step)[1]),
            "change": _scale(_CHANGE_COLOURS, -widest, widest),
        },
    }


def _ends(values: Array, least: float) -> tuple[float, float]:
    """Of a colour scale for all times, at least so far apart, and not stretched by a few wild values."""
    known = values[np.isfinite(values)]
    low, high = np.percentile(known, [0.1, 99.9]).tolist() if len(known) else (0.0, 0.0)
    return low, max(high, low + least)


def _scale(colours: list, low: float, high: float) -> Json:
    return {"colorscale": colours, "cmin": round(low, 2), "cmax": round(high, 2)}


def _dot_size(count: int) -> int:
    return 12 if count <= 30 else 9 if count <= 200 else 5


def _places(stations: pd.DataFrame) -> Json:
    return {
        "x": numbers(stations["longitude_deg"], 5),
        "y": numbers(stations["latitude_deg"], 5),
        "text": [label(name) for name in stations["station"]],
        "textposition": "top center",
        "textfont": {"shadow": "0 0 2px #fff, 0 0 2px #fff, 0 0 3px #fff"},
    }


def _dots(stations: pd.DataFrame, links: Mapping[str, str]) -> Json:
    marker = {"size": _dot_size(len(stations)), "coloraxis": "coloraxis", "line": {"color": INK, "width": 0.7}}
    return _places(stations) | {
        "mode": "markers+text" if len(stations) <= MOST_LABELS else "markers",
        "marker": marker,
        "hoverinfo": "text",
        "customdata": [links.get(name) for name in stations["station"]],
    }


def _rings(stations: pd.DataFrame) -> Json:
    """Around the stations that disagree, and with their names if the dots have none."""
    suspects = stations[stations["suspect"].to_numpy(bool)]
    marker = {"size": _dot_size(len(stations)) + 7, "symbol": "circle-open", "color": _RED, "line": {"width": 2}}
    mode = "markers+text" if len(suspects) <= MOST_LABELS < len(stations) else "markers"
    return _places(suspects) | {"mode": mode, "marker": marker, "hoverinfo": "skip"}
