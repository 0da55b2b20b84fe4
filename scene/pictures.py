"""Read a picture with Blender, which must not load Pillow."""

from __future__ import annotations

from pathlib import Path

import bpy
import numpy as np

from ..core.arrays import Floats
from ..core.errors import InputError
from ..core.formats.density_picture import check_picture_size


def read_pixels(path: Path) -> Floats:
    """As a `PixelReader`."""
    try:
        image = bpy.data.images.load(str(path))
    except RuntimeError as error:
        raise InputError(f"cannot read {path} as a picture") from error
    try:
        image.colorspace_settings.name = "Non-Color"
        columns, rows = image.size
        check_picture_size(path, columns, rows)
        if not rows:
            raise InputError(f"cannot read {path} as a picture")
        pixels = np.empty(4 * rows * columns, np.float32)
        image.pixels.foreach_get(pixels)
        return pixels.reshape(rows, columns, 4)[::-1]
    finally:
        bpy.data.images.remove(image)
