"""A surface being painted, and the noise that it is painted with. Rows run upwards, as UV coordinates do."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image, ImageColor

from ..arrays import Floats

_CUT_OUT_LEVELS = 51
"""Of each channel. Fewer levels make a much smaller PNG."""


def rgb(colour: str) -> Floats:
    return np.array(ImageColor.getrgb(colour)) / 255


def grain(shape: tuple[int, ...], size_px: float | tuple[float, float], rng: np.random.Generator) -> Floats:
    """Noise of unit spread that tiles, with features about `size_px` across. That may be a pair: up, and along."""
    up, along = np.broadcast_to(size_px, 2)
    frequency = (np.fft.fftfreq(shape[0])[:, None] * up) ** 2 + (np.fft.rfftfreq(shape[1]) * along) ** 2
    noise = np.fft.irfft2(np.fft.rfft2(rng.normal(size=shape[:2])) * np.exp(-4 * frequency), shape[:2])
    return (noise - noise.mean()) / (noise.std() + 1e-9)


def mottle(shape: tuple[int, ...], strengths: dict[float, float], rng: np.random.Generator) -> Floats:
    """Several sizes of grain, each with its strength."""
    return np.sum([strength * grain(shape, size_px, rng) for size_px, strength in strengths.items()], axis=0)


def courses(
    shape: tuple[int, ...], rows: int, columns: int, rng: np.random.Generator, *, bond: float = 0.5
) -> tuple[Floats, Floats, Floats]:
    """A pattern of bricks or tiles: how far up and along its own each pixel is, and a random number for each.

    Every other row is shifted by `bond` of a brick.
    """
    row, up = np.divmod((np.arange(shape[0])[:, None] + 0.5) * rows / shape[0], 1)
    column, along = np.divmod((np.arange(shape[1]) + 0.5) * columns / shape[1] + bond * (row % 2), 1)
    return (
        np.broadcast_to(up, along.shape),
        along,
        rng.normal(size=(rows, columns))[row.astype(int), column.astype(int) % columns],
    )


@dataclass
class Canvas:
    colour: Floats
    """(rows, columns, 3), sRGB from 0 to 1."""
    roughness: Floats
    relief: Floats
    """In pixels, so that its gradient is a slope."""
    opacity: Floats | None = None
    glow: Floats | None = None
    """The light that it gives at night, as `colour`."""

    @classmethod
    def blank(cls, shape: tuple[int, int]) -> Canvas:
        """Clear and unlit."""
        return cls(np.full((*shape, 3), 0.3), np.ones(shape), np.zeros(shape), np.zeros(shape), np.zeros((*shape, 3)))

    @classmethod
    def shaded(cls, colour: str | Floats, shade: Floats, roughness: float, relief: float | Floats) -> Canvas:
        """One colour, lighter and darker by `shade`."""
        tint = rgb(colour) if isinstance(colour, str) else colour
        return cls(tint * (1 + shade[..., None]), roughness + np.zeros_like(shade), relief + np.zeros_like(shade))

    def layers(self) -> list[Floats]:
        """Every field, with what it leaves out as solid and unlit."""
        opacity = np.ones_like(self.relief) if self.opacity is None else self.opacity
        glow = np.zeros_like(self.colour) if self.glow is None else self.glow
        return [self.colour, self.roughness, self.relief, opacity, glow]

    @classmethod
    def joined(cls, rows: list[list[Canvas]]) -> Canvas:
        strips = [[np.concatenate(layer, axis=1) for layer in zip(*map(cls.layers, row), strict=True)] for row in rows]
        return cls(*(np.concatenate(layer) for layer in zip(*strips, strict=True)))

    def reduced(self, factor: int) -> Canvas:
        """With `factor` times fewer pixels each way."""
        colour, roughness, relief, opacity, glow = (_mean_of_squares(layer, factor) for layer in self.layers())
        return Canvas(colour, roughness, relief / factor, opacity, glow)

    def resized(self, rows: int, columns: int) -> Canvas:
        def resize(values: Floats) -> Floats:
            if values.ndim == 3:
                return np.stack([resize(values[..., channel]) for channel in range(3)], axis=-1)
            return np.array(Image.fromarray(values.astype(np.float32)).resize((columns, rows), Image.Resampling.BOX))

        return Canvas(*map(resize, self.layers()))

    def paste(self, other: Canvas, bottom: int, left: int) -> None:
        """What reaches past this one's top or right is cut off."""
        _, _, _, self.opacity, self.glow = own = self.layers()
        for mine, theirs in zip(own, other.layers(), strict=True):
            area = mine[bottom : bottom + len(theirs), left : left + theirs.shape[1]]
            area[:] = theirs[: len(area), : area.shape[1]]

    def save(self, paths: dict[str, Path], *, blended: bool = False) -> None:
        """Normals are in tangent space with green up, as Blender, Unity and glTF expect.

        Roughness and emission need less sharpness than colour, and are half its size. Unless `blended`, each pixel
        of a PNG is either solid or clear.
        """
        _, _, _, opacity, glow = self.layers()
        slopes = [(np.roll(self.relief, 1, axis) - np.roll(self.relief, -1, axis)) / 2 for axis in (1, 0)]
        normal = np.stack([*np.clip(slopes, -1.2, 1.2), np.ones_like(self.relief)], axis=-1)
        normal /= np.linalg.norm(normal, axis=-1, keepdims=True)
        maps = {
            "colour": self.colour,
            "roughness": _mean_of_squares(self.roughness, 2),
            "normal": normal / 2 + 0.5,
            "emission": _mean_of_squares(glow, 2),
        }
        for kind, path in paths.items():
            if path.suffix == ".png":
                _picture(np.dstack([maps[kind], opacity if blended else opacity > 0.5]), levels=_CUT_OUT_LEVELS).save(
                    path, optimize=True
                )
            else:
                _picture(maps[kind]).save(path, quality=85 if kind == "colour" else 72, subsampling=0, optimize=True)


def _mean_of_squares(values: Floats, side: int) -> Floats:
    return values.reshape(len(values) // side, side, -1, side, *values.shape[2:]).mean(axis=(1, 3))


def _picture(values: Floats, levels: int = 255) -> Image.Image:
    steps = np.rint(levels * np.clip(values[::-1], 0, 1))
    return Image.fromarray(np.rint(steps * 255 / levels).astype(np.uint8))
