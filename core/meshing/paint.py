"""Lay paint on whichever sheet carries a road: the ground, a deck or the floor of a bore."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Complexes
from .alignment import SAME_LEVEL_M
from .ground import Ground
from .local import in_chunk
from .materials import Material, swatch_uv
from .mesh import MeshBuilder, lifted
from .parts import Part

LIFT_M = 0.02


class Paint:
    """Collects quads (count, 4) in plan, each with its lift."""

    def __init__(self) -> None:
        self._quads = [np.zeros((0, 4), complex)]
        self._lifts_m = [np.zeros(0)]
        self._uv = [np.zeros((0, 2))]

    def add(self, quads: Complexes, lifts_m: ArrayLike, colour: str = "white") -> None:
        inside = in_chunk(quads.mean(axis=1))
        self._quads.append(quads[inside])
        self._lifts_m.append(np.broadcast_to(lifts_m, len(quads))[inside].astype(float))
        self._uv.append(np.tile(swatch_uv(colour), (inside.sum(), 1)))

    def lay(self, builder: MeshBuilder, ground: Ground) -> None:
        """Only the quads that lie wholly on one patch of asphalt."""
        quads = np.concatenate(self._quads)
        lifts_m = np.concatenate(self._lifts_m)
        uv = np.concatenate(self._uv)
        roads = ground.roads
        for sheet in (*roads.decks.sheets, *roads.bores.sheets, ground):
            footing = sheet.footing(quads.ravel())
            triangle = footing.triangle.reshape(quads.shape)
            heights_m = footing.blend(sheet.heights_m[footing.triangle])
            heights_m += roads.relief.grade_m(quads.ravel()) - roads.relief.grade_m(footing.places)
            fits = ((triangle >= 0) & (sheet.material[triangle] == Material.ASPHALT)).all(axis=1)
            fits &= np.ptp(sheet.patch[triangle], axis=1) == 0
            fits &= np.abs(sheet.lifts_m[triangle] - lifts_m[:, None]).max(axis=1, initial=0) < SAME_LEVEL_M
            corners = lifted(quads, heights_m.reshape(quads.shape) + LIFT_M)
            builder.quads(corners[fits], Material.PROPS, uv=uv[fits, None], part=Part.PAINT)
            quads, lifts_m, uv = quads[~fits], lifts_m[~fits], uv[~fits]
