"""A user's words as plain text for the screen."""

import re

from rich.text import Text


def plain(words: str, style: str = "") -> Text:
    """Never read as markup, and without the control characters that would steer the terminal."""
    shown = (char if char.isprintable() or char == "\n" else " " for char in words)
    return Text("".join(shown), style)


def key_line(*keys: tuple[str, str]) -> Text:
    """A line of keys, each given as its name and its meaning."""
    line = Text()
    for key, meaning in keys:
        line.append(key, "bold reverse").append(f" {meaning}  ")
    line.rstrip()
    return line


def number(value: float | None, width: int = 8) -> str:
    """Four significant digits, or as many as fit in `width` characters."""
    if value is None:
        return ""
    for digits in (4, 3, 2, 1):
        text = f"{value:.{digits}g}".replace("e-0", "e-")
        without_leading_zero = re.sub(r"^(-?)0\.", r"\1.", text)
        for candidate in (text, without_leading_zero):
            if len(candidate) <= width:
                return candidate
    return "#"
