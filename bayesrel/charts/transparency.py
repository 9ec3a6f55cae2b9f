"""A PNG with a clear background.

vl-convert can make one, but it turns translucent colours grey. So the chart is drawn on black and on white, and the
difference between the two tells how much of the page shows through each pixel.
"""

import zlib

import numpy as np
from numpy.typing import NDArray

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_RGBA = bytes([8, 6, 0, 0, 0])  # The header's code for 8 bits in each of four channels, not interlaced.
_PLAIN, _FROM_THE_LEFT = 0, 1  # PNG's filters: a row holds its pixels, or the differences between neighbours.
_COMPRESSION = 3  # Higher levels take twice as long.
_BLACK, _WHITE = np.array([[0, 0, 0, 255], [255, 255, 255, 255]], np.uint8)


def without_background(on_black: bytes, on_white: bytes) -> bytes:
    """The PNG that looks like each of these on its own background."""
    black, white = _pixels(on_black), _pixels(on_white)
    if black is None or white is None:  # Not stored as vl-convert 1.9 stores it. White is still readable.
        return on_white
    inked = np.flatnonzero((_whole(black) != _whole(_BLACK)) | (_whole(white) != _whole(_WHITE)))  # Most is bare page.
    dark, light = (pixels.reshape(-1, 4)[inked, :3].astype(np.float32) for pixels in (black, white))
    alpha = 255 - (light - dark).mean(axis=1, keepdims=True)
    colour = 255 * dark / np.maximum(alpha, 1)
    clear = np.zeros_like(black)
    clear.reshape(-1, 4)[inked] = np.hstack([colour, alpha]).round().clip(0, 255)
    return _png(clear)


def _whole(pixels: NDArray[np.uint8]) -> NDArray[np.uint32]:
    """Each pixel as one number, which is quicker to compare than four."""
    return pixels.view(np.uint32)


def _pixels(png: bytes) -> NDArray[np.uint8] | None:
    """Red, green, blue and opacity, by row and column."""
    if png[24:29] != _RGBA:
        return None
    height = int.from_bytes(png[20:24])
    rows = np.frombuffer(zlib.decompress(_image_data(png)), np.uint8).reshape(height, -1)
    if np.any(rows[:, 0] != _FROM_THE_LEFT):
        return None
    differences = rows[:, 1:].reshape(height, -1, 4)
    return differences.cumsum(axis=1, dtype=np.uint8)


def _image_data(png: bytes) -> bytes:
    data, start = b"", len(_SIGNATURE)
    while start < len(png):
        end = start + 8 + int.from_bytes(png[start : start + 4])
        if png[start + 4 : start + 8] == b"IDAT":
            data += png[start + 8 : end]
        start = end + 4
    return data


def _png(pixels: NDArray[np.uint8]) -> bytes:
    height, width, _ = pixels.shape
    rows = np.insert(pixels.reshape(height, -1), 0, _PLAIN, axis=1)
    header = width.to_bytes(4) + height.to_bytes(4) + _RGBA
    data = zlib.compress(rows.tobytes(), _COMPRESSION)
    return _SIGNATURE + _chunk(b"IHDR", header) + _chunk(b"IDAT", data) + _chunk(b"IEND", b"")


def _chunk(name: bytes, data: bytes) -> bytes:
    return len(data).to_bytes(4) + name + data + zlib.crc32(name + data).to_bytes(4)
