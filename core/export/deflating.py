"""An array of numbers as a zlib stream."""

from __future__ import annotations

import struct
import zlib

import numpy as np

from ..arrays import Array
from .deflate_kernels import find_repeats, write_block

_ZLIB_LEVEL = 2
_ZLIB_HEAD = b"\x78\x01"
_KERNELS_FROM_BYTES = 2**13
"""Their table of codes takes 170 bytes, which a smaller array would not repay."""
_TABLE_BYTES = 256


def deflated(values: Array, *, compiled: bool) -> bytes:
    """`values` are contiguous and little-endian, of 4 or 8 bytes each. Blender's process cannot ask for `compiled`."""
    if not compiled or values.nbytes < _KERNELS_FROM_BYTES:
        return zlib.compress(values.tobytes(), _ZLIB_LEVEL)
    flat = values.ravel()
    numbers = np.require(flat.view(np.int64 if flat.itemsize == 8 else np.uint32), np.int64, "W")
    tokens = np.empty(values.nbytes, np.int32)
    count = find_repeats(numbers, values.itemsize, values.size // len(values), tokens)
    # No token takes more than 15 bits for each byte that it stands for, or 48 for three.
    block = np.empty(2 * values.nbytes + _TABLE_BYTES, np.uint8)
    filled = write_block(tokens[:count], block)
    return b"".join((_ZLIB_HEAD, block[:filled].data, struct.pack(">I", zlib.adler32(flat.data))))
