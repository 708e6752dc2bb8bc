"""Tells the user which bands are left out, and why."""

from collections.abc import Mapping

from rpmi.core.band_names import consecutive_runs
from rpmi.records.scene import Scene

OPAQUE = "the air is opaque there"


def skipped_sentences(scene: Scene, reasons: Mapping[str, str]) -> list[str]:
    """A sentence for each band in `reasons`, or in a cube one for each reason."""
    if not scene.channels_nm:
        return [f"Band {name} is skipped: {reason}." for name, reason in reasons.items()]
    by_reason: dict[str, list[str]] = {}
    for name in scene.channels_nm:
        if name in reasons:
            by_reason.setdefault(reasons[name], []).append(name)
    sentences = []
    for reason, names in by_reason.items():
        ranges = ", ".join(_range_text(scene, run) for run in consecutive_runs(names))
        subject = f"Channel {ranges} is" if len(names) == 1 else f"Channels {ranges} are"
        sentences.append(f"{subject} skipped: {reason}.")
    return sentences


def _range_text(scene: Scene, run: list[str]) -> str:
    ends = dict.fromkeys((run[0], run[-1]))
    wavelengths = " to ".join(f"{scene.channels_nm[name]:.0f}" for name in ends)
    return f"{' to '.join(ends)} ({wavelengths} nm)"
