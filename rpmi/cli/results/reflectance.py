"""The targets' reflectances."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import click

from rpmi.cli.access import day_of
from rpmi.cli.analysis.field_spectra import match_steps_option
from rpmi.cli.options import (
    listing_options,
    newest_option,
    session_option,
)
from rpmi.cli.output import print_listing, say, warn
from rpmi.core import RpmiError, sensor_bands
from rpmi.formats.cells.by_eye import WATER_KEYS
from rpmi.formats.cells.text import shown
from rpmi.records.profile import band_key
from rpmi.records.stamps import iso
from rpmi.reduction import Day, Reflectance, reflectances
from rpmi.reduction.band_ratios import InBand, band_ratios, usual_pairs
from rpmi.reduction.profiles import spectral_bands
from rpmi.reduction.reflectance import reflectance_warnings
from rpmi.reduction.spectra.examination import is_white_reference
from rpmi.reduction.spectra.standing import name_of, names_text, standing_spectra
from rpmi.reduction.spectra.targets import TargetReflectance, left_out_warnings, target_reflectances
from rpmi.reduction.spectrum_reflectance import (
    spectrum_reflectances,
    spectrum_warnings,
    unlit_warnings,
    unmatched_warnings,
)

_time_text = cache(iso)  # Many entries share a time.


@click.command("reflectance")
@session_option
@click.option("--panels", is_flag=True, help="List the panels as well, as measured.")
@click.option("--sensor", metavar="NAME", help="The bands to weight field spectra into.")
@click.option("--ratios", is_flag=True, help="List the band ratios instead.")
@click.option("--ratio", "pairs", multiple=True, metavar="A/B", help="List this ratio instead.")
@click.option("--each", is_flag=True, help="Show each spectrum in the table, beside the means.")
@match_steps_option
@newest_option
@listing_options
def reflectance_command(
    session_id: int | None,
    panels: bool,
    sensor: str | None,
    ratios: bool,
    pairs: tuple[str, ...],
    each: bool,
    match_steps: bool,
    newest_calibration: bool,
    style: str | None,
) -> None:
    """List each target's reflectance, by band and method.

    The light on a target is known from direct sun and shaded sky, from sun and sky read together,
    or from panels. JSON and CSV call these methods sun_sky, global and panel, and a field
    spectrum's is spectrum. A target with several spectra has their mean too, as spectrum_mean. The
    usual band ratios are green over red, green over near infrared, and each band over the next.

    \b
    Example:
      rpmi reflectance --json
    """
    day = day_of(session_id, newest_calibration)
    found = reflectances(day, panels=panels)
    if sensor and not day.log.spectra:
        raise RpmiError("--sensor is for field spectra, and this session has none.")
    of_sensor = sensor_bands(sensor) if sensor else {}
    of_spectra = spectrum_reflectances(day, of_sensor or None, match_steps=match_steps)
    scans = [name_of(r.spectrum) for r in of_spectra if is_white_reference(r.spectrum)]
    of_spectra = [r for r in of_spectra if panels or not is_white_reference(r.spectrum)]
    means = target_reflectances(of_spectra)
    results: list[InBand] = [*found, *of_spectra]
    if ratios or pairs:
        # A sensor's band may have the name of one of the instrument's, and be another.
        results = [*of_spectra] if sensor else results
        wavelengths = {name: band.wavelength_nm for name, band in of_sensor.items()}
        wavelengths = wavelengths or {band.name: band.center_nm for band in day.profile.bands}
        wanted = usual_pairs(wavelengths) if ratios else []
        wanted += [_pair(text, wavelengths) for text in pairs]
        entries = _ratio_entries(day, results, list(dict.fromkeys(wanted)), style)
        columns = ["bands", "method", "ratio", "uncertainty", "flags"]
    else:
        of_many = [mean for mean in means if mean.is_of_many]
        if not (style or each):
            in_means = {id(part) for mean in of_many for part in (*mean.used, *mean.left_out)}
            results = [result for result in results if id(result) not in in_means]
        entries = [_entry(day, result, style) for result in results]
        entries += [_mean_entry(mean, style) for mean in of_many]
        columns = ["band", "method", "reflectance", "uncertainty", "flags", "residuals"]
        if of_spectra:
            columns[4:4] = ["spread", "count"]
            for entry in entries:
                count = 1 if entry["method"] == "spectrum" else None
                entry |= {"spread": entry.get("spread"), "count": entry.get("count", count)}
    if waters := day.log.waters:
        after = columns.index("flags")
        columns[after:after] = WATER_KEYS
        for entry in entries:
            entry |= {key: getattr(waters.get(entry["target"]), key, None) for key in WATER_KEYS}
    empty = f"The session has no {'band ratios' if ratios or pairs else 'reflectances'}."
    print_listing(entries, style, ["time", "target", *columns], empty)
    warn([*reflectance_warnings(day, found), *spectrum_warnings(of_spectra)])
    warn(unlit_warnings(standing_spectra(day), of_sensor or spectral_bands(day.profile)))
    warn(left_out_warnings(means))
    warn(unmatched_warnings(standing_spectra(day)) if match_steps else ())
    if scans:
        say(f"White-reference scans are in no mean: {names_text(scans)}. See --panels.")
    if any(mean.count == 1 for mean in means):
        say("One spectrum of a target has no spread, so its uncertainty is assumed.")
    if of_spectra and not sensor and day.profile.sensor:
        say(f"The bands are those of {day.profile.sensor}; see --sensor.")
    if entries and not (style or ratios or pairs) and len(day.profile.bands) > 1:
        say("For their band ratios, add --ratios.")


def _entry(day: Day, result: InBand, style: str | None) -> dict[str, Any]:
    age_s: float | None
    if isinstance(result, Reflectance):
        time, target = _time_text(result.time), result.observation.aim.target
        method = result.method.value if style else f"by {result.method.plain_name}"
        flags = ["emulated", *result.flags] if day.emulated else result.flags
        age_s, residuals = result.age_s, result.residuals
    else:
        spectrum = result.spectrum
        time, target = iso(spectrum.time) if spectrum.time else spectrum.clock, spectrum.target
        method, flags, age_s, residuals = "spectrum", result.flags, None, {}
    return {
        "time": time or None,
        "target": target,
        "band": result.band,
        "method": method,
        "reflectance": result.reflectance,
        "uncertainty": result.uncertainty,
        "flags": flags,
        "age_s": age_s,
        "residuals": residuals if len(residuals) > 1 else {},
        "budget": result.budget,
    }


def _mean_entry(mean: TargetReflectance, style: str | None) -> dict[str, Any]:
    """Its time is that of its first spectrum."""
    first = mean.used[0].spectrum
    return {
        "time": iso(first.time) if first.time else first.clock or None,
        "target": mean.target,
        "band": mean.band,
        "method": "spectrum_mean" if style else "mean of spectra",
        "reflectance": mean.reflectance,
        "uncertainty": mean.uncertainty,
        "flags": mean.flags,
        "age_s": None,
        "residuals": {},
        "budget": mean.budget,
        "spread": mean.spread,
        "count": mean.count,
    }


def _ratio_entries(
    day: Day, results: Sequence[InBand], pairs: Sequence[tuple[str, str]], style: str | None
) -> list[dict[str, Any]]:
    entries = []
    for ratio in band_ratios(results, pairs):
        above = _entry(day, ratio.numerator, style)
        entries.append(
            {
                "time": above["time"],
                "target": above["target"],
                "bands": ratio.bands,
                "method": above["method"],
                "ratio": ratio.ratio,
                "uncertainty": ratio.uncertainty,
                "flags": list(dict.fromkeys([*above["flags"], *ratio.flags])),
                "budget": ratio.budget,
            }
        )
    return entries


def _pair(text: str, bands: Mapping[str, float]) -> tuple[str, str]:
    by_key = {band_key(name): name for name in bands}
    above, _, below = (by_key.get(band_key(part.strip())) for part in text.partition("/"))
    if above is None or below is None or above == below:
        raise RpmiError(
            f"--ratio is {shown(text)}. Write it as A/B, with two of the bands {', '.join(bands)}."
        )
    return above, below
