"""Options that many commands share. Nothing heavy is imported here."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import click

from rpmi.cli.paths import FILE

Decorated = TypeVar("Decorated", bound=Callable[..., Any])


def _keep_db(context: click.Context, _: click.Parameter, path: Path | None) -> None:
    if path is not None:
        context.meta["db"] = path  # shared by all levels, so it may stand before or after a command


def logbook_path() -> Path:
    """The path from --db, or else the default one."""
    from rpmi.locations import default_path

    path: Path = click.get_current_context().meta.get("db") or default_path()
    return path.expanduser()


def _check_plot(context: click.Context, _: click.Parameter, path: Path | None) -> Path | None:
    """Refuses a bad name before the command has written anything else."""
    if path is not None and not context.resilient_parsing:
        from rpmi.reports.figures import require_plot_path

        require_plot_path(path)
    return path


db_option = click.option(
    "--db",
    type=FILE,
    metavar="PATH",
    expose_value=False,
    callback=_keep_db,
    help="The logbook.  [default: $RPMI_DB, else in your data folder]",
)
session_option = click.option(
    "--session", "session_id", type=int, metavar="ID", help="[default: the one added last]"
)
plot_option = click.option(
    "--plot", type=FILE, metavar="FILE.png", callback=_check_plot, help="Draw it too."
)
newest_option = click.option(
    "--newest-calibration",
    is_flag=True,
    help="Use the newest calibrations, not those in force on the session's day.",
)


def output_option(metavar: str) -> Callable[[Decorated], Decorated]:
    """The required option -o, shown in the help with `metavar`."""
    return click.option(
        "-o", "--output", type=FILE, required=True, metavar=metavar, help="The file to write."
    )


def atmosphere_options(command: Decorated) -> Decorated:
    """The options of `AirValues`, which describe a given atmosphere."""
    models = "continental, maritime, urban, dust, smoke, sulphate, haze_m or power_law"
    for option in (
        click.option("--ozone-du", type=float, metavar="DU", help="Its ozone column."),
        click.option("--water-cm", type=float, metavar="CM", help="Its precipitable water."),
        click.option(
            "--pressure-hpa",
            type=float,
            metavar="HPA",
            help="Its pressure at the ground, not reduced to sea level.",
        ),
        click.option(
            "--elevation-m", type=click.FloatRange(-500, 9000), metavar="M", help="Its ground."
        ),
        click.option(
            "--angstrom", type=float, metavar="EXPONENT", help="Its aerosol's, from 440 to 870 nm."
        ),
        click.option("--aerosol", metavar="MODEL", help=f"Its aerosol: {models}."),
        click.option(
            "--aod",
            type=float,
            metavar="DEPTH",
            help="The aerosol optical depth at 550 nm, for a given atmosphere.",
        ),
        click.option(
            "--visibility-km",
            type=click.FloatRange(1, 300),
            metavar="KM",
            help="The visual range, for a standard atmosphere or the history.",
        ),
    ):
        command = option(command)
    return command


_DETAILS = {
    "site": ("NAME", "The site; a remembered one brings its place."),
    "operator": ("NAME", "Who takes the readings."),
    "latitude": ("DEG", "North is positive; or 42°35'06\"N."),
    "longitude": ("DEG", "East is positive; or 83°22'12\"W."),
    "elevation_m": ("M", "Above sea level."),
    "pressure_hpa": ("HPA", "At the site, not reduced to sea level."),
    "ozone_du": ("DU", "Ozone column."),
    "water_cm": ("CM", "Precipitable water."),
    "visibility_km": ("KM", "Visual range: 23, 10 miles, 8000 m or '>50'."),
    "surface": ("TEXT", "What the ground is."),
    "moisture": ("TEXT", "How wet it is."),
    "cloud": ("TEXT", "What is in the sky."),
    "notes": ("TEXT", "Anything else."),
}
_OTHER_NAMES = {"visibility_km": ("--visibility",)}


def details_options(*keys: str) -> Callable[[Decorated], Decorated]:
    """An option for each of those keys of a sheet's head, or for all of them."""

    def decorate(command: Decorated) -> Decorated:
        for key in reversed(keys or list(_DETAILS)):
            metavar, text = _DETAILS[key]
            names = (f"--{key.replace('_', '-')}", *_OTHER_NAMES.get(key, ()), key)
            command = click.option(*names, metavar=metavar, help=text)(command)
        return command

    return decorate


def given(options: Mapping[str, str | None]) -> dict[str, str]:
    """The options that were given, without those left at None."""
    return {key: text for key, text in options.items() if text is not None}


def style_options(command: Decorated) -> Decorated:
    """Add --csv and --json, which reach the command as `style`."""
    for style, text in (("csv", "Print CSV."), ("json", "Print one JSON array.")):
        command = click.option(f"--{style}", "style", flag_value=style, help=text)(command)
    return command


def listing_options(command: Decorated) -> Decorated:
    """Add --csv, --json and --db."""
    return db_option(style_options(command))


place_options = details_options(
    "site", "operator", "latitude", "longitude", "elevation_m", "visibility_km"
)
gps_option = click.option("--gps", metavar="PORT", help="Take place and time from an NMEA GPS.")
orbits_option = click.option(
    "--orbits",
    "orbits_path",
    type=FILE,
    metavar="FILE",
    help="Orbital elements, two-line or OMM.  [default: the file last used]",
)
PORT_HELP = "A device, a pattern such as /dev/ttyUSB*, a pyserial URL, or auto."


class _FaultOption(click.Option):
    """Only its help needs the emulator, which is slow to load."""

    def get_help_record(self, ctx: click.Context) -> tuple[str, str] | None:
        from rpmi.instruments.emulator.cable import Fault

        self.help = (
            f"Spoil that share of the replies: {', '.join(Fault)}, or all of these. Or spoil the "
            "meter: zero_clipped[=OFFSET], unsettled[=SECONDS]. May be repeated."
        )
        return super().get_help_record(ctx)


fault_option = click.option(
    "--fault", "faults", cls=_FaultOption, multiple=True, metavar="NAME[=RATE]"
)

reason_option = click.option("--reason", required=True, metavar="TEXT", help="Why.")
optional_reason_option = click.option("--reason", default="", metavar="TEXT", help="Why.")


force_calibration_option = click.option(
    "--force", is_flag=True, help="Store it even if it looks impossible."
)


def way_out(force: bool) -> str | None:
    """What a refused calibration's message ends with."""
    return None if force else "To store it all the same, add --force."
