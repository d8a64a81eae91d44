"""The demo's findings, and its maps: what cheap receivers add to a simulated geodetic network."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure

from seid.arrays import Array
from seid.report.figures import COLOURS, band, new_figure, tidy
from seid.report.site.maps import WATER_COLOURS

_LABEL = "water vapour (kg/m²)"


class Errors(NamedTuple):
    """RMS from the truth, in kg/m²."""

    receiver: float
    sparse: float
    dense: float


@dataclass(frozen=True)
class Story:
    """The fields are (times, north, east) in kg/m², and NaN outside the geodetic network."""

    receiver: pd.DataFrame  # one cheap one: time, station, iwv_kg_m2, sigma_iwv_kg_m2, true_kg_m2
    stations: pd.DataFrame  # those with values: station, east_km, north_km, cheap
    times: np.ndarray
    east_km: Array
    north_km: Array
    truth: Array
    sparse: Array  # from the geodetic stations alone
    dense: Array  # from all

    @cached_property
    def errors(self) -> Errors:
        """Over all times."""
        own = (self.receiver["iwv_kg_m2"] - self.receiver["true_kg_m2"]).to_numpy()
        differences = own, self.sparse - self.truth, self.dense - self.truth
        return Errors(*(float(np.sqrt(np.nanmean(one**2))) for one in differences))

    @property
    def cheap(self) -> int:
        """The number of cheap receivers."""
        return int(self.stations["cheap"].sum())

    @property
    def geodetic(self) -> int:
        """The number of geodetic stations."""
        return len(self.stations) - self.cheap

    @property
    def shown(self) -> int:
        """The time that the maps show: the middle one."""
        return len(self.times) // 2

    @property
    def verdict(self) -> str:
        """In a sentence."""
        return (
            f"The map is {self.errors.sparse:.2f} kg/m² RMS from the truth with {self.geodetic} geodetic stations,"
            f" and {self.errors.dense:.2f} with {self.cheap} cheap receivers added."
        )


def map_figures(story: Story) -> list[Figure]:
    """The truth and the two maps, each on its own."""
    figures = [new_figure(3.6, 4.2) for _ in range(3)]
    for panel, figure in enumerate(figures):
        axes = figure.add_subplot()
        figure.colorbar(_map(axes, story, panel), ax=axes, label=f"SIMULATED {_LABEL}", location="bottom", shrink=0.8)
    return figures


def story_figure(story: Story) -> Figure:
    """The three maps over the one receiver."""
    figure = new_figure(8.4, 5.4)
    above, below = np.ravel(figure.subfigures(2, height_ratios=(5, 3), squeeze=False))
    row = above.subplots(1, 3)
    colours = [_map(axes, story, panel) for panel, axes in enumerate(row)]
    above.colorbar(colours[0], ax=row, label=_LABEL, shrink=0.8, pad=0.02)
    shown = pd.Timestamp(story.times[story.shown]).round("min")
    above.suptitle(f"SIMULATED: a moist front at {shown:%H:%M} UTC", weight="bold")
    rows, title = story.receiver, f"The cheap receiver in the middle: {story.errors.receiver:.2f} kg/m² RMS off"
    axes = tidy(below.add_subplot(), "", "kg/m²", title)
    band(axes, rows["time"], rows["iwv_kg_m2"], rows["sigma_iwv_kg_m2"], COLOURS[0], "from one frequency")
    axes.plot(rows["time"], rows["true_kg_m2"], color="k", linewidth=1.1, linestyle="--", label="simulated truth")
    axes.legend(frameon=False)
    return figure


def _map(axes: Axes, story: Story, panel: int) -> ScalarMappable:
    errors, stations = story.errors, story.stations
    title, field, dots = (
        ("The truth\n", story.truth, stations[:0]),
        (f"{story.geodetic} geodetic stations\n{_off(errors.sparse)}", story.sparse, stations[~stations["cheap"]]),
        (f"With {story.cheap} cheap receivers\n{_off(errors.dense)}", story.dense, stations),
    )[panel]
    colours = LinearSegmentedColormap.from_list("water", [str(colour) for _, colour in WATER_COLOURS], 24)
    scale = Normalize(np.nanmin(story.truth[story.shown]), np.nanmax(story.truth[story.shown]))
    mesh = axes.pcolormesh(story.east_km, story.north_km, field[story.shown], cmap=colours, norm=scale)
    for cheap, marker, size in ((False, "^", 42), (True, "o", 12)):
        own = dots[dots["cheap"] == cheap]
        axes.scatter(own["east_km"], own["north_km"], size, "w", marker=marker, edgecolors="k", linewidths=0.6)
    west_km, south_km = story.east_km[0], story.north_km[0] - 6
    axes.plot([west_km, west_km + 50], [south_km] * 2, color="k", linewidth=1.5)
    axes.text(west_km + 54, south_km, "50 km", va="center", fontsize=8)
    axes.set(aspect=1, xlim=(west_km - 5, story.east_km[-1] + 5), ylim=(south_km - 5, story.north_km[-1] + 5))
    axes.set_title(title, fontsize=10)
    axes.set_axis_off()
    return mesh


def _off(error_kg_m2: float) -> str:
    return f"{error_kg_m2:.2f} kg/m² RMS off, all times"
