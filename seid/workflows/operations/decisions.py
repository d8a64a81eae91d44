"""What was decided for a station's day, in sentences."""

import pandas as pd

from seid.analysis.verdict import BAROMETERS
from seid.ionosphere.layout import listed
from seid.messages import few
from seid.ppp.network.solution import A_PRIORI, FAR_REFERENCES, PRECISE_CLOCKS, REFERENCE_DELAYS
from seid.weather.climatology import CLIMATOLOGIES
from seid.workflows.second_band.result import Conversion

_LEVELS = {
    PRECISE_CLOCKS: "Precise satellite clocks set the level of the delays.",
    REFERENCE_DELAYS: "There are no precise clocks, so known delays at the references set the level.",
    FAR_REFERENCES: "There are no precise clocks, so the references stand in for them, and far ones set the level.",
    A_PRIORI: "There are no precise clocks and no far references, so the level of the delays is a guess.",
}
_BAROMETER_KG_M2 = 0.2  # what a pressure good to 0.5 hPa costs


def decisions(zenith: pd.DataFrame, conversion: Conversion | None) -> list[str]:
    """For the bands, the level and the pressure, as they are in the newest row."""
    newest = zenith.iloc[-1]
    bands = "The receiver has two bands, so it needs no help with the ionosphere."
    if conversion is not None:
        references = few((listed([one]) for one in conversion.distances_km), 4)
        bands = f"The receiver has one band, so the second is modelled from {references}."
    source = newest["pressure_source"]
    pressure = f"The air pressure is from {'your barometer' if source in BAROMETERS else source}."
    if source in CLIMATOLOGIES:
        cost_kg_m2 = newest["sigma_iwv_kg_m2"] * (newest["share_pressure_percent"] / 100) ** 0.5
        pressure = (
            f"No weather data cover that time, so the air pressure is the usual one ({source})."
            f" That costs {cost_kg_m2:.1f} kg/m², which a barometer would bring down to {_BAROMETER_KG_M2}."
        )
    return [bands, _LEVELS[newest["level_source"]], pressure]
