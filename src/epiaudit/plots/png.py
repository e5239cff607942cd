"""Pixels as a PNG file.

Pillow tries several filters on every row. A plot is mostly flat colour, which packs as well with
none, in a third of the time.
"""

import struct
import zlib

import numpy as np

SIGNATURE = b"\x89PNG\r\n\x1a\n"
COMPRESSION = 3  # zlib's level, from 1 (quickest) to 9 (smallest)
BIT_DEPTH, RGBA = 8, 6
METRES_PER_INCH = 0.0254


def to_png(pixels: np.ndarray, dpi: float, texts: dict[str, str]) -> bytes:
    """The file for an array of bytes by row, column and RGBA channel, with `texts` as metadata."""
    height, width, _ = pixels.shape
    rows = np.zeros((height, 1 + 4 * width), np.uint8)  # each begins with 0, for no filter
    rows[:, 1:] = pixels.reshape(height, 4 * width)
    per_metre = round(dpi / METRES_PER_INCH)
    chunks = [
        _chunk(b"IHDR", struct.pack(">2I5B", width, height, BIT_DEPTH, RGBA, 0, 0, 0)),
        *(_text_chunk(key, text) for key, text in texts.items()),
        _chunk(b"pHYs", struct.pack(">2IB", per_metre, per_metre, 1)),
        _chunk(b"IDAT", zlib.compress(rows.data, COMPRESSION)),
        _chunk(b"IEND", b""),
    ]
    return SIGNATURE + b"".join(chunks)


def _text_chunk(key: str, text: str) -> bytes:
    """The plain kind, which more programs read, unless the text needs UTF-8."""
    if text.isascii():
        return _chunk(b"tEXt", f"{key}\0{text}".encode())
    return _chunk(b"iTXt", f"{key}\0\0\0\0\0{text}".encode())  # not compressed, in no language


def _chunk(kind: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
