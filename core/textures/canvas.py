"""A surface being painted, and the noise that it is painted with. Rows run upwards, as UV coordinates do."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image, ImageColor

from ..arrays import Floats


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

    @classmethod
    def shaded(cls, colour: str | Floats, shade: Floats, roughness: float, relief: float | Floats) -> Canvas:
        """One colour, lighter and darker by `shade`."""
        tint = rgb(colour) if isinstance(colour, str) else colour
        return cls(tint * (1 + shade[..., None]), roughness + np.zeros_like(shade), relief + np.zeros_like(shade))

    @classmethod
    def joined(cls, rows: list[list[Canvas]]) -> Canvas:
        def join(name: str) -> Floats:
            return np.concatenate([np.concatenate([getattr(each, name) for each in row], axis=1) for row in rows])

        return cls(join("colour"), join("roughness"), join("relief"))

    def reduced(self, factor: int) -> Canvas:
        """With `factor` times fewer pixels each way."""

        def mean(values: Floats) -> Floats:
            return values.reshape(len(values) // factor, factor, -1, factor, *values.shape[2:]).mean(axis=(1, 3))

        return Canvas(mean(self.colour), mean(self.roughness), mean(self.relief) / factor)

    def save(self, paths: dict[str, Path]) -> None:
        """Normals are in tangent space with green up, as Blender, Unity and glTF expect."""
        slopes = [(np.roll(self.relief, 1, axis) - np.roll(self.relief, -1, axis)) / 2 for axis in (1, 0)]
        normal = np.stack([*np.clip(slopes, -1.2, 1.2), np.ones_like(self.relief)], axis=-1)
        normal /= np.linalg.norm(normal, axis=-1, keepdims=True)
        for kind, values in (("colour", self.colour), ("roughness", self.roughness), ("normal", normal / 2 + 0.5)):
            picture = Image.fromarray(np.rint(255 * np.clip(values[::-1], 0, 1)).astype(np.uint8))
            picture.save(paths[kind], quality=88 if kind == "colour" else 80, subsampling=0, optimize=True)
