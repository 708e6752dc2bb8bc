"""What the driver tells its caller about the link."""

from collections import Counter
from dataclasses import dataclass
from enum import Enum, auto


class LinkChange(Enum):
    """What has happened to the link."""

    LOST = auto()
    RESTORED = auto()
    POOR = auto()
    RESTARTED = auto()
    WRONG_UNIT = auto()


@dataclass(frozen=True)
class LinkReport:
    """`kind` is for code to decide by, and `text` is for a person to read."""

    kind: LinkChange
    text: str


class Trouble(Enum):
    """Why a request got no good reply in time."""

    SILENCE = auto()
    LATE = auto()
    DAMAGED = auto()


_SYMPTOMS = {
    Trouble.SILENCE: "no answer",
    Trouble.LATE: "late replies",
    Trouble.DAMAGED: "damaged replies",
}
_REMEDIES = {
    Trouble.SILENCE: "Check the cable and the power switch.",
    Trouble.LATE: "Use a direct cable, or make the firmware answer within 0.4 s.",
    Trouble.DAMAGED: "Check that the unit sends 38400 baud, 8N1, and keep the cable from noise.",
}


def trouble_text(trouble: Trouble) -> str:
    """The symptom and its remedy, to follow a colon."""
    return f"{_SYMPTOMS[trouble]}. {_REMEDIES[trouble]}"


def poor_link(troubles: Counter[Trouble]) -> LinkReport:
    """The report on requests that were answered in the end, but not at once."""
    sentences = []
    for trouble, count in troubles.most_common():
        requests = "1 request" if count == 1 else f"{count} requests"
        sentences.append(f"{requests} got {trouble_text(trouble)}")
    return LinkReport(LinkChange.POOR, f"Poor link: {' '.join(sentences)}")
