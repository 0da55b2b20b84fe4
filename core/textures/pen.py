"""Draws one picture of an atlas. Its places run from 0 to 1, from the lower left corner."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw, ImageFilter, ImageFont

from ..arrays import Floats, Point
from .canvas import Canvas, grain, rgb

_FINER = 2
"""It draws at this many times the final size, to smooth its edges."""

Colour = str | Floats
Box = tuple[float, float, float, float]
"""Left, bottom, right and top."""
WHOLE: Box = (0, 0, 1, 1)


def shade(colour: Colour, by: float) -> Floats:
    return (rgb(colour) if isinstance(colour, str) else colour) * by


class Pen:
    """Each mark also takes the `roughness`, `relief` and `glow` that are set when it is made."""

    def __init__(self, width_px: int, height_px: int, rng: Generator) -> None:
        self.rng = rng
        self.aspect = width_px / height_px
        self.roughness = 0.6
        self.relief = 0.0
        self.glow: float | Floats = 0.0
        """The share of a mark's colour that it gives off at night."""
        self._size = (_FINER * width_px, _FINER * height_px)
        self._colour = Image.new("RGB", self._size, (70, 70, 70))
        self._glow = Image.new("RGB", self._size)
        self._roughness, self._relief, self._opacity = (Image.new("F", self._size) for _ in range(3))

    def _pixels(self, points: Iterable[Point]) -> list[Point]:
        width, height = self._size
        return [(x * width, (1 - y) * height) for x, y in points]

    def _mark(
        self, draw: Callable[[ImageDraw.ImageDraw, tuple[int, ...] | float], None], colour: Colour, alpha: float
    ) -> None:
        """A mark that is not solid changes only the colour and the glow."""
        for layer, values in ((self._colour, shade(colour, 1)), (self._glow, shade(colour, 1) * self.glow)):
            ink = np.rint(255 * np.clip([*values, alpha], 0, 1)).astype(int).tolist()
            draw(ImageDraw.Draw(layer, "RGBA"), tuple(ink))
        if alpha == 1:
            for layer, value in ((self._roughness, self.roughness), (self._relief, self.relief), (self._opacity, 1)):
                draw(ImageDraw.Draw(layer), float(value))

    def polygon(self, points: Iterable[Point], colour: Colour, alpha: float = 1.0) -> None:
        pixels = self._pixels(points)
        self._mark(lambda draw, ink: draw.polygon(pixels, ink), colour, alpha)

    def box(self, box: Box, colour: Colour, alpha: float = 1.0) -> None:
        left, bottom, right, top = box
        self.polygon([(left, bottom), (right, bottom), (right, top), (left, top)], colour, alpha)

    def frame(self, box: Box, width: float, colour: Colour) -> None:
        """Inside the box. `width` is a share of the picture's width."""
        left, bottom, right, top = box
        height = width * self.aspect
        self.box((left, bottom, left + width, top), colour)
        self.box((right - width, bottom, right, top), colour)
        self.box((left, bottom, right, bottom + height), colour)
        self.box((left, top - height, right, top), colour)

    def fade(self, box: Box, colour: Colour, alphas: tuple[float, float]) -> None:
        """A wash whose strength runs from the first alpha at the bottom to the second at the top."""
        left, bottom, right, top = box
        (x0, y0), (x1, y1) = np.rint(self._pixels([(left, top), (right, bottom)])).astype(int).tolist()
        strength = np.linspace(*alphas[::-1], max(y1 - y0, 1))[:, None].repeat(max(x1 - x0, 1), axis=1)
        ink = tuple(np.rint(255 * np.clip(shade(colour, 1), 0, 1)).astype(int).tolist())
        self._colour.paste(ink, (x0, y0), Image.fromarray(np.rint(255 * strength).astype(np.uint8)))

    def circle(self, middle: Point, radius: float, sides: int = 28, first_rad: float = 0.0) -> list[Point]:
        """Its corners, to be drawn. `radius` is a share of the picture's width."""
        turns = first_rad + np.linspace(0, 2 * np.pi, sides + 1)
        return [(middle[0] + radius * np.cos(turn), middle[1] + radius * self.aspect * np.sin(turn)) for turn in turns]

    def disc(self, middle: Point, radius: float, colour: Colour, alpha: float = 1.0) -> None:
        self.polygon(self.circle(middle, radius), colour, alpha)

    def line(self, points: Iterable[Point], width: float, colour: Colour, alpha: float = 1.0) -> None:
        pixels = self._pixels(points)
        width_px = max(round(width * self._size[0]), 1)
        self._mark(lambda draw, ink: draw.line(pixels, ink, width_px, joint="curve"), colour, alpha)

    def text(self, words: str, box: Box, colour: Colour, *, bold: bool = True) -> None:
        """As large as fits the box, in the font that comes with Pillow."""
        (x0, y0), (x1, y1) = self._pixels([box[:2], box[2:]])
        size_px = min(y0 - y1, 100 * (x1 - x0) / ImageFont.load_default(100).getlength(words))
        font = ImageFont.load_default(size_px)
        stroke_px = round(size_px / 36) if bold else 0

        def draw(on: ImageDraw.ImageDraw, ink: tuple[int, ...] | float) -> None:
            mask = Image.new("L", self._size)
            middle = ((x0 + x1) / 2, (y0 + y1) / 2)
            ImageDraw.Draw(mask).text(middle, words, 255, font, anchor="mm", stroke_width=stroke_px)
            on.bitmap((0, 0), mask.point(lambda level: 255 * (level > 127)).convert("1"), ink)

        self._mark(draw, colour, 1.0)

    def blur(self, radius: float) -> None:
        """All that is drawn so far."""
        soften = ImageFilter.GaussianBlur(radius * self._size[0])
        self._colour = self._colour.filter(soften)
        self._glow = self._glow.filter(soften)

    def canvas(self, wear: float = 0.015) -> Canvas:
        """Clear pixels take the mean colour of the rest, so that no dark rim shows from afar."""
        colour, glow = (np.asarray(layer)[::-1] / 255 for layer in (self._colour, self._glow))
        roughness, relief, opacity = (np.array(layer)[::-1] for layer in (self._roughness, self._relief, self._opacity))
        colour[opacity == 0] = colour[opacity > 0].mean(axis=0)
        roughness[opacity == 0] = self.roughness
        canvas = Canvas(colour, roughness, relief, opacity, glow).reduced(_FINER)
        shape = canvas.relief.shape
        mottling = grain(shape, 2, self.rng) + grain(shape, 25, self.rng)
        canvas.colour *= 1 + wear * (mottling * np.minimum(3 * canvas.roughness, 1))[..., None]
        return canvas


Painter = Callable[[Pen, int], None]
"""Draws a variant of a picture."""
