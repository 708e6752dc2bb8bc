"""Pieces of a printable page. Every text is escaped here."""

from collections.abc import Iterable, Sequence
from html import escape

_STYLE = """
body { font: 10pt/1.4 system-ui, sans-serif; color: #000; background: #fff;
  max-width: 190mm; margin: 8mm auto; overflow-wrap: break-word }
h1 { font-size: 16pt; margin: 0 0 3mm }
h2 { font-size: 12pt; margin: 6mm 0 2mm; border-bottom: 1px solid; break-after: avoid }
table { border-collapse: collapse; width: 100%; margin: 2mm 0; font-size: 9pt;
  font-variant-numeric: tabular-nums }
th, td { border: 1px solid #999; padding: 0.6mm 1.5mm; text-align: left; vertical-align: top }
th { background: #eee }
tr, img { break-inside: avoid }
img { width: 100%; display: block }
img + p { break-before: avoid; margin-top: 0 }
.banner { border: 2px solid; padding: 2mm 3mm; font-weight: bold }
.dense { font-size: 7.5pt }
.dense td { padding: 0.6mm 1mm }
.dense td:nth-child(2) { overflow-wrap: anywhere; min-width: 20mm }
.blank td { height: 6.5mm }
.blank { table-layout: fixed }
.blank th { font-size: 7.5pt }
section + section { break-before: page; margin-top: 12mm }
@page { margin: 12mm }
@media print { body, section + section { margin: 0 auto } }
"""


def tag(name: str, text: str, style: str = "") -> str:
    inside = escape(text).replace("_", "_<wbr>") if name == "th" else escape(text)
    return f'<{name} class="{style}">{inside}</{name}>' if style else f"<{name}>{inside}</{name}>"


def bullets(lines: Iterable[str]) -> str:
    return f"<ul>{''.join(tag('li', line) for line in lines)}</ul>"


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], style: str = "") -> str:
    body = "\n".join(f"<tr>{''.join(tag('td', cell) for cell in row)}</tr>" for row in rows)
    head = f"<thead><tr>{''.join(tag('th', one) for one in headings)}</tr></thead>"
    return f'<table class="{style}">{head if headings else ""}{body}</table>' if body else ""


def titled(heading: str, *parts: str) -> str:
    """Nothing, if there is nothing under the heading."""
    return tag("h2", heading) + "\n".join(parts) if any(parts) else ""


def page(title: str, *parts: str) -> str:
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width">'
        f"<title>{escape(title)}</title><style>{_STYLE}</style></head>\n<body>"
        + "\n".join(parts)
        + "</body></html>\n"
    )
