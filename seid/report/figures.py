"""What all plots share. Figures are made without pyplot, so they need no screen and keep no global state."""

import io
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from seid.formats.files import printable
from seid.gnss.frames import unwrapped_deg

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")  # Okabe and Ito's


def new_figure(width_in: float = 9.0, height_in: float = 3.8) -> Figure:
    """An empty figure."""
    return Figure((width_in, height_in), layout="constrained")


def literal(text: object) -> str:
    """Text from a file, which matplotlib must not take for a formula."""
    return printable(str(text)).replace("$", r"\$")


def tidy(axes: Axes, x_label: str = "", y_label: str = "", title: str = "") -> Axes:
    """Labels, a light grid, and no box."""
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.set_title(title, loc="left", fontsize=11)
    axes.grid(color="0.9", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def time_axis(axes: Axes) -> None:
    """Short date labels."""
    locator = AutoDateLocator()
    axes.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))


def band(axes: Axes, time: Any, values: Any, sigmas: Any, colour: str, label: str = "") -> None:
    """A series with one sigma either side, broken where it has a gap."""
    time, values, sigmas = np.asarray(time), np.asarray(values, float), np.asarray(sigmas, float)
    steps = np.diff(time)
    gaps = np.flatnonzero(steps > 3 * np.median(steps)) + 1 if len(steps) else np.array([], int)
    time, values, sigmas = (
        np.insert(time, gaps, time[gaps]),
        np.insert(values, gaps, np.nan),
        np.insert(sigmas, gaps, np.nan),
    )
    axes.fill_between(time, values - sigmas, values + sigmas, color=colour, alpha=0.25, linewidth=0)
    axes.plot(time, values, color=colour, linewidth=1.1, label=label, marker="." if len(values) < 60 else "")
    time_axis(axes)


def bias_and_sd(
    axes: Axes, x: Any, table: Any, unit: str, x_label: str, y_label: str, style: str = ".-", prefix: str = ""
) -> None:
    """The columns of a table of statistics against something."""
    for name, text, colour in zip(("sd", "bias"), ("SD", "bias"), COLOURS, strict=False):
        axes.plot(x, table[f"{prefix}{name}_{unit}"], style, color=colour, label=text)
    axes.axhline(0, color="0.5", linewidth=0.8)
    tidy(axes, x_label, y_label).legend(frameon=False)


def sky(axes: Any, azimuth_deg: Any, elevation_deg: Any, values: Any, label: str, size: float = 4) -> None:
    """Signed values over the sky, on polar axes, with north up."""
    limit = np.nanpercentile(np.abs(values), 98) or 1.0
    points = axes.scatter(
        np.radians(azimuth_deg),
        90 - np.asarray(elevation_deg),
        size,
        values,
        cmap="RdBu_r",
        vmin=-limit,
        vmax=limit,
        linewidths=0,
    )
    axes.set(theta_zero_location="N", theta_direction=-1, rlim=(0, 90), facecolor="0.85")
    axes.set_rgrids([30, 60], ["60°", "30°"], angle=0)
    axes.set_thetagrids([0, 90, 180, 270], list("NESW"))
    axes.figure.colorbar(points, ax=axes, label=label, shrink=0.7, extend="both")


def png(figure: Figure) -> bytes:
    """A figure as an image."""
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=110, metadata={"Software": None})
    return image.getvalue()


def label_stations(axes: Axes, names: Any, x: Any, y: Any) -> None:
    """Names above their points, if they are few enough to read."""
    for name, *where in zip(names, x, y, strict=False) if len(x) <= 30 else ():
        axes.annotate(
            literal(name)[:16], tuple(where), xytext=(0, 9), textcoords="offset points", ha="center", fontsize=8
        )


def dot_map(axes: Axes, places: Any, values: Any, label: str, names: Any = (), **style: Any) -> None:
    """Values as coloured dots at the ``latitude_deg`` and ``longitude_deg`` of a table, true to scale."""
    x, y = unwrapped_deg(places["longitude_deg"]), np.asarray(places["latitude_deg"], float)
    points = axes.scatter(x, y, min(max(4000 / len(x), 25), 160), values, edgecolors="0.25", linewidths=0.5, **style)
    label_stations(axes, names, x, y)
    axes.margins(0.15)
    axes.set_aspect(1 / max(np.cos(np.radians(y.mean())), 0.05), adjustable="datalim")
    tidy(axes, "longitude (°)", "latitude (°)").figure.colorbar(points, ax=axes, label=label)
