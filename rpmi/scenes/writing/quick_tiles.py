"""Compresses float32 tiles into a TIFF that GDAL has laid out, in half of GDAL's own time.

Compression is most of a correction's time. ISA-L writes the same deflate format as GDAL does, but
GDAL takes no tiles that are already compressed, so they are appended here (TIFF 6.0, section 15).
"""

import os
import struct
from importlib.util import find_spec
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray
from rasterio.windows import Window

from rpmi.scenes.per_pixel.nodes import Float32Array
from rpmi.scenes.rasters import TILE

FLOATING_POINT_PREDICTOR = 3
_TILE_OFFSETS, _TILE_BYTE_COUNTS = 324, 325  # the tags
_LEVEL = 2  # It is as quick as 1, and a little smaller.
_BIG_TIFF = 43  # in the header, where a classic TIFF has 42
_LONG, _LONG8 = 4, 16  # TIFF's unsigned integers of 32 and 64 bits


def can_be_quick(window: Window) -> bool:
    """Whether a file of that size has several tiles, and ISA-L is installed."""
    return max(window.width, window.height) > TILE and find_spec("isal") is not None


class QuickTiles:
    """Fills an open, little-endian TIFF that has one layer of several tiles, all of them empty."""

    def __init__(self, file: BinaryIO, shape: tuple[int, int], is_predicted: bool) -> None:
        self._file, self._is_predicted = file, is_predicted
        rows, columns = (-(-side // TILE) for side in shape)
        self._offsets, self._lengths = np.zeros((2, rows, columns), np.uint64)
        file.seek(0, os.SEEK_END)

    def write(self, layers: Float32Array, indexes: list[int], window: Window) -> None:
        """As rasterio's, for a window of whole tiles or of those at the edge."""
        from isal import isal_zlib

        [values] = layers
        for top in range(0, window.height, TILE):
            for left in range(0, window.width, TILE):
                part = values[top : top + TILE, left : left + TILE]
                tile = np.zeros((TILE, TILE), "<f4")
                tile[: part.shape[0], : part.shape[1]] = part
                content = _predicted(tile) if self._is_predicted else tile.view(np.uint8).ravel()
                place = (window.row_off + top) // TILE, (window.col_off + left) // TILE
                self._offsets[place] = self._file.tell()
                self._lengths[place] = self._file.write(isal_zlib.compress(content.data, _LEVEL))

    def finish(self) -> None:
        """Point the file's directory at the tiles."""
        self._file.seek(2)
        is_big = self._read("H") == _BIG_TIFF
        number, kind = ("Q", _LONG8) if is_big else ("I", _LONG)
        self._file.seek(8 if is_big else 4)
        self._file.seek(self._read(number))
        entries = self._read("Q" if is_big else "H")
        first, entry = self._file.tell(), struct.Struct(f"<HH2{number}")
        lists = {_TILE_OFFSETS: self._offsets, _TILE_BYTE_COUNTS: self._lengths}
        for place in range(first, first + entries * entry.size, entry.size):
            self._file.seek(place)
            if (tag := self._read("H")) in lists:
                start = self._append(lists[tag].astype(f"<{number}").tobytes())
                self._file.seek(place)
                self._file.write(entry.pack(tag, kind, lists[tag].size, start))

    def _read(self, code: str) -> int:
        (number,) = struct.unpack(f"<{code}", self._file.read(struct.calcsize(f"<{code}")))
        return int(number)

    def _append(self, content: bytes) -> int:
        """TIFF wants a tag's values to start on an even byte."""
        end = self._file.seek(0, os.SEEK_END)
        self._file.write(bytes(end % 2) + content)
        return end + end % 2


def _predicted(tile: Float32Array) -> NDArray[np.uint8]:
    """Each row's bytes by significance, less the byte before (Adobe's TIFF Technical Note 3)."""
    by_value = tile.view(np.uint8).reshape(TILE, TILE, 4)
    by_significance = by_value[:, :, ::-1].transpose(0, 2, 1).reshape(TILE, 4 * TILE)
    differences = by_significance.copy()
    differences[:, 1:] -= by_significance[:, :-1]
    return differences.reshape(-1)
