"""Lists results by band, so that a cube's hundreds of channels do not flood the terminal."""

from collections.abc import Sequence
from typing import Any

from rpmi.cli.output import print_listing, say
from rpmi.records.scene import Scene

_MOST_CHANNELS_IN_A_TABLE = 20  # our judgement: they fit on a screen


def print_bands(
    scene: Scene, entries: Sequence[dict[str, Any]], style: str | None, columns: Sequence[str]
) -> None:
    """As `print_listing`. A cube's entries get their wavelength, and its table is thinned."""
    if not scene.is_cube:
        print_listing(entries, style, columns, "")
        return
    channels = list(dict.fromkeys(entry["band"] for entry in entries))
    step = 1 if style in ("json", "csv") else -(-len(channels) // _MOST_CHANNELS_IN_A_TABLE)
    shown = channels[:: max(step, 1)]
    listed = [
        {**entry, "wavelength_nm": round(scene.channels_nm[entry["band"]], 2)}
        for entry in entries
        if entry["band"] in shown
    ]
    after_band = columns.index("band") + 1
    print_listing(
        listed, style, [*columns[:after_band], "wavelength_nm", *columns[after_band:]], ""
    )
    if len(shown) < len(channels):
        say(f"These are {len(shown)} of {len(channels)} channels. --csv or --json lists them all.")
