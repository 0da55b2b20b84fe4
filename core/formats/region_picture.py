"""Several pictures of regions side by side, each with its seed."""

from __future__ import annotations

import io
import math
from collections.abc import Mapping

from PIL import Image, ImageDraw

_GAP_PX = 8


def side_by_side(pictures: Mapping[int, Image.Image]) -> bytes:
    """As a PNG. They are all of one size."""
    side_px = next(iter(pictures.values())).width + _GAP_PX
    columns = math.ceil(math.sqrt(len(pictures)))
    sheet = Image.new(
        "RGB", (columns * side_px - _GAP_PX, math.ceil(len(pictures) / columns) * side_px - _GAP_PX), "white"
    )
    for number, picture in enumerate(pictures.values()):
        sheet.paste(picture, (number % columns * side_px, number // columns * side_px))
    content = io.BytesIO()
    sheet.save(content, "PNG")
    return content.getvalue()


def with_seed(picture: Image.Image, seed: int) -> Image.Image:
    labelled = picture.copy()
    ImageDraw.Draw(labelled).text((12, 8), f"Seed {seed}", "#202020", font_size=26, stroke_width=3, stroke_fill="white")
    return labelled
