"""A user's text: made comparable, and quoted in a message."""

import re
import unicodedata

_SIGNS = str.maketrans({"−": "-", "–": "-", "˚": "°", "’": "'", "′": "'", "″": '"', "”": '"'})
LONGEST_TEXT = 60


def normalised(text: str) -> str:
    """The text, trimmed and with plain signs for the typographic ones."""
    return unicodedata.normalize("NFKC", text.translate(_SIGNS)).strip()


def shown(text: str) -> str:
    """A user's text, quoted and short enough for a message."""
    return repr(text if len(text) <= LONGEST_TEXT else text[:LONGEST_TEXT] + "…")


def key_of(label: str) -> str:
    """A heading without its case, spacing and punctuation: `Elevation (m):` is `elevationm`."""
    return re.sub(r"[\W_]", "", label.casefold())


def same_name(name: str, other: str) -> bool:
    """Whether two names differ only in case and spacing."""
    return name.casefold().split() == other.casefold().split()
