"""Maps on plain axes of longitude and latitude, which need no tiles, and the plot of the sky."""

import math
from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from seid.arrays import Array
from seid.gnss.frames import KM_PER_DEGREE, unwrapped_deg
from seid.report.outlines import outline_deg
from seid.report.site import words
from seid.report.site.plotting import BLUE, GREY, INK, ORANGE, Json, axis, figure, label, numbers
from seid.report.site.summary import Summary

Place = tuple[float, float]  # latitude and longitude in degrees

FAR_KM = 300.0  # references beyond this are outside the first view, if there are nearer ones
MOST_LABELS = 15
WATER_COLOURS = [[0, "#f6eec7"], [0.25, "#a9dbb8"], [0.5, "#4fb3bf"], [0.75, "#2673b0"], [1, "#123a7a"]]
_OUTLINES = {
    "coast": {"color": "#26303b", "width": 0.8},
    "border": {"color": "#26303b", "width": 0.8, "dash": "2px,2px"},
}
_LEAST_OUTLINED_DEG = 0.1  # in a smaller view, a coast that is 1 km off would mislead
_LAG = timedelta(hours=3)


def station_map(station: Summary) -> Json | None:
    if station.place is None:
        return None
    references = station.view.details.get("references") or []
    places = _unwrapped([station.place, *((one["latitude_deg"], one["longitude_deg"]) for one in references)])
    notes = [f"{words.distance(one['distance_km'])} away" for one in references]
    triangle = {"color": ORANGE, "size": 11, "symbol": "triangle-up"}
    others = _points(places[1:], [one["name"] for one in references], notes, triangle, "bottom center")
    own = _points(places[:1], [station.view.name], ["this station"], {"color": BLUE, "size": 13})
    near = [place for place, one in zip(places[1:], references, strict=True) if one["distance_km"] <= FAR_KM]
    return map_figure([others, own], [places[0], *near] if near else places)


def network_map(stations: Sequence[Summary], links: Sequence[str]) -> Json | None:
    """Stations coloured by their newest value, and hollow where that is no measurement or lags behind the others."""
    placed = [(one, link) for one, link in zip(stations, links, strict=True) if one.place]
    if not placed:
        return None
    places = _unwrapped([one.place for one, _ in placed if one.place])
    latest = max((one.row["time"] for one, _ in placed if one.row), default=None)
    current = [bool(one.row and one.verdict.measured and latest - one.row["time"] <= _LAG) for one, _ in placed]
    layers: list[Json] = []
    for measured in (False, True):
        chosen = [(*pair, at) for pair, at, fresh in zip(placed, places, current, strict=True) if fresh == measured]
        if chosen:
            members, targets, spots = zip(*chosen, strict=True)
            mode = "markers+text" if len(placed) <= MOST_LABELS else "markers"
            layers.append(_station_layer(members, spots, measured) | {"mode": mode, "customdata": targets})
    return map_figure(layers, places) | {"linked": True}


def sky_figure(rays: Sequence[Sequence[float]]) -> Json | None:
    """Rays as azimuth, elevation and residual."""
    table = np.asarray(rays, float).reshape(-1, 3)
    azimuth_deg, elevation_deg, residual_mm = table[np.isfinite(table).all(axis=1)].T
    if not len(residual_mm):
        return None
    limit_mm = max(10, round(np.percentile(np.abs(residual_mm), 98)))
    scale = {"colorscale": [[0, BLUE], [0.5, "#d5d9de"], [1, "#c2334d"]], "cmin": -limit_mm, "cmax": limit_mm}
    trace = {
        "type": "scatterpolar",
        "mode": "markers",
        "theta": numbers(azimuth_deg, 1),
        "r": numbers(elevation_deg, 1),
        "marker": {"size": 4, "color": numbers(residual_mm, 1), "colorbar": colour_bar("mm"), **scale},
        "hovertemplate": "misfit %{marker.color} mm<br>%{r}° above the horizon<extra></extra>",
    }
    compass = {"direction": "clockwise", "rotation": 90, "tickvals": [0, 90, 180, 270], "ticktext": list("NESW")}
    rings = {"range": [90, 0], "tickvals": [30, 60], "ticksuffix": "°", "angle": 90, "tickangle": 90, "showline": False}
    polar = {"angularaxis": compass, "radialaxis": rings, "domain": {"x": [0, 0.94]}}
    margin = {"l": 24, "r": 24, "t": 34, "b": 24}
    return figure([trace], polar=polar, margin=margin)


def _station_layer(stations: Sequence[Summary], places: Sequence[Place], measured: bool) -> Json:
    names = [one.view.name for one in stations]
    if not measured:
        hollow = {"size": 11, "color": GREY, "symbol": "circle-open", "line": {"width": 2}}
        return _points(places, names, ["no current measurement"] * len(names), hollow)
    rows = [one.row for one in stations if one.row]
    values = [row["iwv_kg_m2"] for row in rows]
    marker = {
        "size": 13,
        "color": numbers(values),
        "colorscale": WATER_COLOURS,
        "cmin": math.floor(min(values)) - 1,
        "cmax": math.ceil(max(values)) + 1,
        "colorbar": colour_bar("kg/m²"),
        "line": {"color": INK, "width": 0.7},
    }
    notes = [f"{words.number(row['iwv_kg_m2'])} kg/m², {words.moment(row['time'])}" for row in rows]
    return _points(places, names, notes, marker)


def colour_bar(unit: str) -> Json:
    return {"title": {"text": unit}, "thickness": 10, "len": 0.8, "outlinewidth": 0, "xpad": 4}


def _points(
    places: Sequence[Place], names: Sequence[str], notes: Sequence[str], marker: Json, side: str = "top center"
) -> Json:
    lines = zip(names, notes, places, strict=True)
    return {
        "mode": "markers+text",
        "y": numbers([place[0] for place in places], 6),
        "x": numbers([place[1] for place in places], 6),
        "text": [label(name) for name in names],
        "textposition": side,
        "hovertext": [f"{label(name)}<br>{note}<br>{words.position(*place)}" for name, note, place in lines],
        "hoverinfo": "text",
        "marker": marker,
    }


def _unwrapped(places: Sequence[Place]) -> list[Place]:
    north_deg, east_deg = zip(*places, strict=True)
    return list(zip(north_deg, unwrapped_deg(east_deg).tolist(), strict=True))


def map_figure(layers: list[Json], in_view: Sequence[Place], margin: float = 0.2) -> Json:
    """The layers over coasts and borders, true to scale at the middle latitude. ``margin`` is a share of the size."""
    low, high = np.min(in_view, axis=0), np.max(in_view, axis=0)
    shrink = max(math.cos(math.radians(low[0] + high[0]) / 2), 0.01)
    margin_deg = max(margin * max((high - low) * (1, shrink)), 0.001) if len(in_view) > 1 else 0.2
    north = numbers([low[0] - margin_deg, high[0] + margin_deg], 6)
    east = numbers([low[1] - margin_deg / shrink, high[1] + margin_deg / shrink], 6)
    degrees = {"ticksuffix": "°", "zeroline": False, "gridcolor": "#fff", "nticks": 6, "exponentformat": "none"}
    xaxis = axis("longitude (east)", range=east, **degrees)
    yaxis = axis("latitude (north)", range=north, scaleanchor="x", scaleratio=round(1 / shrink, 4), **degrees)
    plot = figure(
        [*_outlines(low, high, margin_deg, shrink), *layers],
        xaxis=xaxis,
        yaxis=yaxis,
        hovermode="closest",
        plot_bgcolor="#f1f5f9",
    )
    return plot | {"km_per_degree_east": round(KM_PER_DEGREE * shrink, 3)}


def _outlines(low: Array, high: Array, margin_deg: float, shrink: float) -> list[Json]:
    """Well beyond the first view, since the shape of the plot is the reader's."""
    size_deg = max((high - low) * (1, shrink)) + 2 * margin_deg
    if size_deg < _LEAST_OUTLINED_DEG:
        return []
    (north, east), reach_deg = (low + high) / 2, min(1.25 * size_deg / shrink, 180)
    box = (max(north - size_deg, -90), min(north + size_deg, 90)), (east - reach_deg, east + reach_deg)
    decimals = 3 if size_deg < 8 else 2
    lines = ((outline_deg(kind, *box), style) for kind, style in _OUTLINES.items())
    common = {"mode": "lines", "hoverinfo": "skip"}
    return [
        {"x": numbers(points[:, 0], decimals), "y": numbers(points[:, 1], decimals), "line": style, **common}
        for points, style in lines
        if len(points)
    ]
