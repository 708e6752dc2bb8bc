"""A user's words as plain text for the screen."""

import re

from rich.text import Text


def plain(words: str, style: str = "") -> Text:
    """Never read as markup, and without the control characters that would steer the terminal."""
    return Text("".join(c if c.isprintable() or c == "\n" else " " for c in words), style)


def key_line(*keys: tuple[str, str]) -> Text:
    line = Text()
    for key, meaning in keys:
        line.append(key, "bold reverse").append(f" {meaning}  ")
    line.rstrip()
    return line


def number(value: float | None, width: int = 8) -> str:
    """Four significant digits, or as many as fit."""
    if value is None:
        return ""
    full = [f"{value:.{digits}g}".replace("e-0", "e-") for digits in (4, 3, 2, 1)]
    texts = (text for one in full for text in (one, re.sub(r"^(-?)0\.", r"\1.", one)))
    return next((text for text in texts if len(text) <= width), "#")
