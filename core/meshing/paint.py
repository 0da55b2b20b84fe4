"""Lay paint on whichever sheet carries a road: the ground, a deck or the floor of a bore."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Complexes, Floats, Indices
from .alignment import SAME_LEVEL_M
from .ground import Ground
from .local import in_chunk
from .materials import Material
from .mesh import MeshBuilder, lifted
from .parts import Part
from .pictures import CELL_UV, picture
from .relief import Relief
from .sheet import Sheet

LIFT_M = 0.02
_BETWEEN_CORNERS = np.hstack([share * np.eye(4) + (1 - share) * np.roll(np.eye(4), 1, 0) for share in (0.2, 0.5, 0.8)])
_HIGHEST_CREST_M = 0.06
"""A quad that spans a crest is raised to clear it, or left out if it is higher than this."""


class Paint:
    """Collects quads (count, 4) in plan, each with its lift."""

    def __init__(self) -> None:
        self._quads = [np.zeros((0, 4), complex)]
        self._lifts_m = [np.zeros(0)]
        self._is_yellow = [False]

    def add(self, quads: Complexes, lifts_m: ArrayLike, colour: str = "white") -> None:
        self._quads.append(quads)
        self._lifts_m.append(np.full(len(quads), lifts_m, float))
        self._is_yellow.append(colour == "yellow")

    def extend(self, other: Paint) -> None:
        self._quads += other._quads
        self._lifts_m += other._lifts_m
        self._is_yellow += other._is_yellow

    def lay(self, builder: MeshBuilder, ground: Ground) -> None:
        """Only the quads that lie wholly on one patch of asphalt."""
        quads = np.concatenate(self._quads)
        inside = in_chunk(quads.mean(axis=1))
        is_yellow = np.repeat(self._is_yellow, list(map(len, self._quads)))[inside]
        quads = quads[inside]
        lifts_m = np.concatenate(self._lifts_m)[inside]
        uv = CELL_UV[picture("road paint", is_yellow)]
        roads = ground.roads
        for sheet in (*roads.decks.sheets, *roads.bores.sheets, ground):
            heights_m, triangle = _on_sheet(sheet, quads, roads.relief)
            between_m, _ = _on_sheet(sheet, quads @ _BETWEEN_CORNERS, roads.relief)
            crest_m = (between_m - heights_m @ _BETWEEN_CORNERS).max(axis=1, keepdims=True, initial=0)
            fits = ((triangle >= 0) & (sheet.material[triangle] == Material.ASPHALT)).all(axis=1)
            fits &= np.ptp(sheet.patch[triangle], axis=1) == 0
            fits &= np.abs(sheet.lifts_m[triangle] - lifts_m[:, None]).max(axis=1, initial=0) < SAME_LEVEL_M
            fits &= crest_m[:, 0] < _HIGHEST_CREST_M
            corners = lifted(quads, heights_m + LIFT_M + crest_m)
            builder.quads(corners[fits], Material.PROPS, uv=uv[fits], part=Part.PAINT)
            quads, lifts_m, uv = quads[~fits], lifts_m[~fits], uv[~fits]


def _on_sheet(sheet: Sheet, places: Complexes, relief: Relief) -> tuple[Floats, Indices]:
    """Heights and triangles. Past the chunk's border, the sheet goes on with the grade."""
    footing = sheet.footing(places.ravel())
    heights_m = footing.blend(sheet.heights_m[footing.triangle])
    heights_m += relief.grade_m(places.ravel()) - relief.grade_m(footing.places)
    return heights_m.reshape(places.shape), footing.triangle.reshape(places.shape)
