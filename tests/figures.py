"""Reading what a Matplotlib figure shows."""

import numpy as np
from PIL import Image


def curves(axes):
    """The points of each labelled line, as rows of x and y, by its label."""
    return {
        line.get_label(): line.get_xydata()
        for line in axes.lines
        if not line.get_label().startswith("_")
    }


def legend_labels(figure):
    """The entries of the figure's only legend, be it beside the panels or within one."""
    [legend] = figure.legends or [axes.get_legend() for axes in figure.axes]
    return [text.get_text() for text in legend.get_texts()]


def colour_at(file, axes, x, y):
    """The red, green and blue, from 0 to 255, that a saved PNG has at a point of the axes' data."""
    across, up = (axes.transData + axes.figure.transFigure.inverted()).transform((x, y))
    with Image.open(file) as image:
        pixel = int(across * image.width), int((1 - up) * image.height)
        return np.array(image.convert("RGB").getpixel(pixel))
