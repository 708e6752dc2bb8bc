"""What the analyst must know of a parameter set."""

from collections.abc import Iterator, Mapping

from rpmi.records import EventKind
from rpmi.records.stamps import span_text
from rpmi.reduction.calibration.in_force import age_warning
from rpmi.reduction.calibration.solar_constant import Basis
from rpmi.reduction.export.irradiance import STEADY_WITHIN
from rpmi.reduction.export.retrieval import RetrievedAtmosphere
from rpmi.reduction.quality.verdict import LACKS, Grade, Verdict
from rpmi.reduction.series import STALE_AFTER_S

_LOW_SUN_DEG = 75.0


def each_once(sentences: Mapping[str, list[str]], noun: str = "Band") -> list[str]:
    """Each sentence once, naming its bands, or passes, unless it holds for all."""
    bands: dict[str, list[str]] = {}
    for band, said in sentences.items():
        for sentence in said:
            bands.setdefault(sentence, []).append(band)
    return [
        sentence if len(names) == len(sentences) else f"{noun} {', '.join(names)}: {sentence}"
        for sentence, names in bands.items()
    ]


def of_the_day(coupled: RetrievedAtmosphere) -> Iterator[str]:
    moment, day = coupled.moment, coupled.light.day
    when = day.local_date(moment.seconds)
    yield from moment.warnings
    if day.emulated:
        yield "EMULATED: these are practice readings, not measurements."
    of_bands = {name: list(one.warnings) for name, one in coupled.irradiances.items()}
    for name, one in coupled.irradiances.items():
        if one.solar and one.solar.basis is Basis.ASSUMED:
            of_bands[name].append(
                f"H0 is assumed from {one.solar.source}, for want of a Langley fit."
            )
        if (
            one.solar
            and one.solar.calibration
            and (old := age_warning(one.solar.calibration, when))
        ):
            of_bands[name].append(old)
    yield from each_once(of_bands)
    steadiness = [one.steadiness for one in coupled.irradiances.values() if one.steadiness]
    if (variation := max(one.beam_variation or 0 for one in steadiness)) > STEADY_WITHIN:
        yield f"The sky was not steady: the beam varied by {variation:.0%} within half an hour."
    if (age := float(day.sun_angle_age_s(moment.seconds))) > STALE_AFTER_S:
        yield f"The sun's angle is stale: the protractor was read {span_text(age)} away."
    if day.log.events(EventKind.CLOCK_JUMP):
        yield "The laptop's clock jumped or slept in this session. See: rpmi events"


def of_the_verdict(found: Verdict) -> Iterator[str]:
    """The findings, except those on what the day lacks, of which other warnings tell."""
    if found.grade is Grade.UNUSABLE:
        yield "UNUSABLE: these parameters are marked so, and a scene's correction needs --force."
    remarks = [remark for remark in found.remarks if remark.finding.code not in LACKS]
    for remark in sorted(remarks, key=lambda remark: bool(remark.finding.subjects)):
        yield remark.text


def of_the_model(coupled: RetrievedAtmosphere) -> Iterator[str]:
    if coupled.moment.zenith_deg > _LOW_SUN_DEG:
        yield "The sun is under 15° high, where a flat atmosphere is a poor model."
    read = {band.name for band in coupled.light.day.profile.bands if band.is_water_channel}
    unread = {name: band for name, band in coupled.modelled.items() if name not in read}
    if outside := [
        n for n, band in unread.items() if band.extrapolated and not band.coefficients.is_opaque
    ]:
        yield f"Band {', '.join(outside)}: extrapolated, and so with wider errors."
    if coupled.moment.geometry.altitude_m is not None:
        yield "Method rogers knows only the whole atmosphere. For an aircraft, use coupled."


def of_the_surround(coupled: RetrievedAtmosphere) -> Iterator[str]:
    """The ground around the site matters only to the sky's light."""
    measured = coupled.measured.values()
    has_sky = any(band.sky_over_beam or band.sky_radiances for band in measured)
    if has_sky and not all(band.surround for band in measured):
        yield "No target is named surround, so mixed farmland is assumed around the site."


def assumptions(coupled: RetrievedAtmosphere) -> Iterator[str]:
    """What stood in for each thing that the session does not tell."""
    details, known, measured = (
        coupled.light.day.trusted_details,
        coupled.conditions,
        coupled.measured.values(),
    )
    if not any(one.sky_over_beam or one.sky_radiances for one in measured):
        yield "With H_sun alone, the aerosol's absorption is assumed from its Angstrom exponent."
    yield from of_the_surround(coupled)
    if len(measured) == 1:
        yield "With one band, the aerosol's Angstrom exponent is assumed."
    if details.pressure_hpa is None:
        why = "sea level" if details.elevation_m is None else "the site's height"
        yield f"Pressure is assumed: {known.pressure_hpa:.0f} hPa, for {why}."
    if details.ozone_du is None:
        yield f"Ozone is assumed: {known.ozone_du:.0f} DU."
    if details.water_cm is None:
        yield f"Water vapour starts from an assumed {known.water_cm:.1f} cm."
