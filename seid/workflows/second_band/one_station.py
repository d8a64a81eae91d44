"""One target through SEID."""

from collections.abc import Sequence
from dataclasses import replace as updated

import numpy as np

from seid.errors import SeidError, warn_of
from seid.gnss.antennas import Antenna
from seid.gnss.merging import can_join, concatenate, in_order
from seid.gnss.observations import Observations, merged_types
from seid.gnss.setups import handing_over
from seid.gnss.station import Station, observe
from seid.ionosphere import marking
from seid.ionosphere.consequence import LARGE_ERROR_MM, consequence
from seid.ionosphere.layout import distances_km, limit, listed, weaknesses
from seid.ionosphere.options import ConvertOptions
from seid.ionosphere.outcomes import Outcome
from seid.ionosphere.passes import MARGIN_S
from seid.ionosphere.reference import Reference
from seid.ionosphere.second_band import without_second_band
from seid.ionosphere.spans import in_spans, outline, span_bounds
from seid.ionosphere.synthesis import Anchors, Synthesis, synthesise
from seid.workflows.inputs.calibrations import warn_of_uncalibrated
from seid.workflows.inputs.mending import warn_of_changes, with_true_phases, with_true_tags
from seid.workflows.second_band.network import Network
from seid.workflows.second_band.parts import by_parts
from seid.workflows.second_band.result import Conversion, Handover

_MANY_SLIPS, _MOST_SLIPS = 0.02, 0.2  # of the converted records; real receivers stay below 0.003


def densify(
    observations: Observations,
    network: Network,
    options: ConvertOptions | None = None,
    *,
    replace: bool = False,
    position_m: Sequence[float] | None = None,
    after: Handover | None = None,
) -> Conversion:
    """Give a station a second band, modelled from the nearest references of a network.

    Without ``replace``, a real second band is kept and only passes that lack one are filled; with it, the
    real band is withheld and replaced. ``position_m`` (Earth-fixed X, Y, Z) overrides the header's. ``after``
    is the ``handover`` of the same station's previous day, and lets its arcs continue.
    """
    options = options or ConvertOptions()
    if marking.is_synthetic(observations.header):
        raise SeidError(f"{observations.source}: its second band is synthetic already. Convert the original file.")
    observations = with_true_phases(in_order(without_second_band(observations) if replace else observations))
    warn_of_changes(observations)
    return with_true_tags(
        lambda whole: densify_as_it_is(whole, network, options, replace, position_m, after), observations
    )


def densify_as_it_is(
    observations: Observations,
    network: Network,
    options: ConvertOptions | None = None,
    replace: bool = False,
    position_m: Sequence[float] | None = None,
    after: Handover | None = None,
) -> Conversion:
    """``densify`` for a caller that mends the observations itself."""

    def convert(part: Observations, first: bool) -> Conversion:
        given_m, handover = (position_m, after) if first else (None, None)
        return _densify(part, network, options or ConvertOptions(), replace, given_m, handover)

    return by_parts(observations, network, convert)


def _densify(
    observations: Observations,
    network: Network,
    options: ConvertOptions,
    replace: bool,
    position_m: Sequence[float] | None,
    after: Handover | None,
) -> Conversion:
    orbits = network.orbits_for(observations)
    extended = _with_lead_in(observations, after)
    bounds = span_bounds(extended)
    whole = len(bounds) == 2
    target = observe(extended if whole else outline(extended), orbits, position_m)
    references, antenna = network.references_for(target, options), network.antenna(observations.header)

    def modelled(station: Station, anchors: Anchors) -> Synthesis:
        return synthesise(station, references, orbits, antenna, options, anchors)

    anchors = after.anchors if after else {}
    synthesis = modelled(target, anchors) if whole else in_spans(extended, bounds, target, orbits, modelled, anchors)
    synthesis = synthesis.of_epochs(slice(len(extended.tags) - len(observations.tags), len(extended.tags)))
    distances = distances_km(target.antenna_m, references)
    comments = marking.comments(
        synthesis.bands, distances, options, replaced=replace, antenna_note=_antenna_note(antenna, network)
    )
    result = Conversion(
        _headed(synthesis.observations, target, comments if synthesis.bands else ()),
        synthesis.ledger,
        tuple(distances),
        synthesis.rejected_steps,
        Handover.of(observations, synthesis.ledger),
        synthesis.health,
        limit(references, synthesis.health),
    )
    _check_outcome(result)
    _warn_of_references(result, weaknesses(target.antenna_m, references))
    _warn_of_antennas(observations, antenna, references, network)
    return result


def _with_lead_in(observations: Observations, after: Handover | None) -> Observations:
    """The observations behind the last minutes of the day before, if those lead up to them."""
    if after is None or not can_join(after.tail, observations):
        return observations
    ahead_s = observations.span_s[0] - after.tail.time_s
    lead_in = after.tail.take_epochs((ahead_s > 0) & (ahead_s < 2 * MARGIN_S))
    if not len(lead_in.tags) or handing_over(lead_in, observations):
        return observations
    lead_in = lead_in.with_types(merged_types([observations.header.types, lead_in.header.types]))
    header = updated(observations.header, types=lead_in.header.types)
    return concatenate(
        [
            updated(lead_in, header=header, events=(), source=observations.source, file_name=observations.file_name),
            observations,
        ]
    )


def _headed(output: Observations, target: Station, comments: tuple[str, ...]) -> Observations:
    """The output with SEID's comments, and with the position that was used if the header's was not."""
    header = output.header
    x, y, z = target.marker_m.tolist()
    if header.log_format:
        header = updated(header, marker=output.station)
    elif (x, y, z) != header.position_m:
        old = " ".join(f"{coordinate:.3f}" for coordinate in header.position_m or (0, 0, 0))
        comments += (f"SEID position was {old}",)
    return updated(output, header=updated(header, position_m=(x, y, z), comments=header.comments + comments))


def _check_outcome(result: Conversion) -> None:
    source, counts = result.observations.source, np.bincount(result.ledger.outcome, minlength=len(Outcome))
    causes = ", ".join(f"{outcome.text} ({counts[outcome]})" for outcome in Outcome if counts[outcome])
    slips = int(result.ledger.slip.sum())
    if slips > _MOST_SLIPS * counts[Outcome.CONVERTED]:
        raise SeidError(
            f"{source}: its phase slips {slips} times, so the result would be useless. Check that the antenna stood"
            f" still, and that the receiver tracked without pauses. Its records: {causes}."
        )
    if slips > _MANY_SLIPS * counts[Outcome.CONVERTED]:
        text = "its phase slips often without saying so. Look for trees, a loose antenna or a mode that saves power."
        warn_of(source, text, f"{slips} times in {counts[Outcome.CONVERTED]} records")
    if (unchecked := int(result.ledger.unchecked.sum())) > _MOST_SLIPS * counts[Outcome.CONVERTED]:
        warn_of(source, "much of its phase is too noisy to test for slips.", f"{unchecked} records")
    if counts[Outcome.CONVERTED]:
        return
    if counts[Outcome.REAL_BAND]:
        warn_of(source, "it has a real second band, and no pass was filled. To replace it, use --replace.")
        return
    raise SeidError(f"{source}: no observation could be converted: {causes}.")


def _antenna_note(antenna: Antenna | None, network: Network) -> str:
    if network.antennas is None:
        return "no model; L1-L2 as at the references"
    return "uncalibrated; L2 centre = L1 centre" if antenna is None else f"L1-L2 of {antenna.name}"


def _warn_of_references(result: Conversion, weak: Sequence[str]) -> None:
    station, error_mm, distances = result.observations.station, result.expected_error_mm, listed(result.distances_km)
    expected = f"Expect an L4 error of {error_mm:.0f} mm RMS, which costs {consequence(error_mm)}."
    layout = f"the references are {' and '.join(weak)}: {distances}." if weak else f"the references are {distances}."
    if error_mm > LARGE_ERROR_MM:
        alone = f"{layout} The result is limited by {result.limit}. {expected}"
        warn_of(station, f"the result is limited by {result.limit}.", f"expect {error_mm:.0f} mm of L4", alone=alone)
    elif weak:
        text = "the references are sparse or one-sided."
        warn_of(station, text, f"expect {error_mm:.0f} mm of L4", alone=f"{layout} {expected}")


def _warn_of_antennas(
    observations: Observations, antenna: Antenna | None, references: Sequence[Reference], network: Network
) -> None:
    name = observations.header.antenna
    if network.antennas is not None and antenna is None:
        warn_of_uncalibrated(observations, network.antennas)
    elif network.antennas is None and any(reference.antenna != name for reference in references):
        warn_of(
            observations.station,
            "without --antex the second band inherits the references' L1 - L2 antenna pattern, which can bias zenith"
            " delays by a few mm.",
        )
