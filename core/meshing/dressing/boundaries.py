"""The models of walls, fences and gates. Each is built on frames that follow the ground, one for each short piece."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ..materials import Material
from ..pictures import picture
from ..primitives import ROOTS_M
from .frames import Frames, whole
from .quads import tiled, wall_finish

PIECE_M = 2.8
"""The longest that a piece may be."""
_COPING = tiled(Material.CONCRETE)
_COPE_STONES = 9
"""In a piece."""
_SLIMMEST_PIER_M = 0.3
"""A pier has a cap."""
_BARRIER_M = 0.16
_HEDGE_CLUMPS = 12
_GATE_AJAR_RAD = 1.35


def _add_wall(pieces: Frames, thickness_m: float, height_m: float, finish: ArrayLike, top: ArrayLike) -> None:
    """Neighbours in a run meet end to end, so their ends are hidden, and a run's own ends have piers."""
    half_m = thickness_m / 2
    for u, d in ((pieces.across, half_m), (pieces.across[::-1], -half_m)):
        pieces.face(u, (ROOTS_M, height_m), d, finish, shade=(0.45, 1.0))
    pieces.level(pieces.across, (-half_m, half_m), (height_m, height_m), top)


def _low_wall(pieces: Frames, finish: ArrayLike) -> None:
    _add_wall(pieces, 0.24, 0.72, finish, _COPING)
    pieces.box(pieces.across, (-0.15, 0.15), (0.72, 0.79), _COPING, "front back top")


def _block_wall(pieces: Frames, finish: ArrayLike) -> None:
    _add_wall(pieces, 0.14, 1.25, picture("concrete blocks"), _COPING)


def _stone_wall(pieces: Frames, finish: ArrayLike) -> None:
    """Battered, under a row of stones on edge."""
    stone = wall_finish("rubble-stone")
    for u, sign in ((pieces.across, 1), (pieces.across[::-1], -1)):
        ds = (sign * 0.3, sign * 0.3, sign * 0.21, sign * 0.21)
        pieces.quad((*u, *u[::-1]), ds, (ROOTS_M, ROOTS_M, 0.84, 0.84), stone, (0.45, 0.45, 0.85, 0.85))
    pieces.level(pieces.across, (-0.21, 0.21), (0.84, 0.84), stone, 0.4)
    for number in range(_COPE_STONES):
        cope = replace(pieces, tint=pieces.tint * (0.5 + 0.45 * pieces.draw(f"tone {number}"))[:, None])
        left, right = (pieces.width_m * ((number + share) / _COPE_STONES - 0.5) for share in (0.05, 0.95))
        top_m = 0.95 + 0.13 * pieces.draw(f"cope {number}")
        lean_m = 0.06 * pieces.draw(f"lean {number}") * pieces.width_m / PIECE_M
        foot_u = (left, right, right, left)
        head_u = (left + lean_m, right - lean_m / 2, right - lean_m / 2, left + lean_m)
        foot_d, head_d = (0.24, 0.24, -0.24, -0.24), (0.12, 0.13, -0.12, -0.13)
        for corner in range(4):
            cope.quad(
                (foot_u[corner - 1], foot_u[corner], head_u[corner], head_u[corner - 1]),
                (foot_d[corner - 1], foot_d[corner], head_d[corner], head_d[corner - 1]),
                (0.82, 0.82, top_m, top_m),
                _COPING,
                (0.7, 0.7, 1.0, 1.0),
            )
        cope.quad(head_u, head_d, (top_m,) * 4, _COPING)


def _railing(pieces: Frames, finish: ArrayLike) -> None:
    _add_wall(pieces, 0.2, 0.2, _COPING, _COPING)
    for u, d in ((-pieces.half_m + 0.011, (-0.1, 0.1)), (pieces.half_m - 0.011, (0.1, -0.1))):
        pieces.side(u, d, (ROOTS_M, 0.2), _COPING, 0.7)
    pieces.railing(pieces.across, 0.0, (0.2, 1.15), picture("spears"))


def _panel_fence(pieces: Frames, finish: ArrayLike) -> None:
    boards = picture("fence boards", whole(pieces.draw("timber")))
    for u, d in ((pieces.across, 0.02), (pieces.across[::-1], -0.02)):
        pieces.face(u, (-0.2, 1.7), d, boards, span=pieces.width_m / PIECE_M)


def _cut_out(name: str, height_m: float) -> Callable[[Frames, ArrayLike], None]:
    return lambda pieces, finish: pieces.railing(pieces.across, 0.0, (-0.1, height_m), picture(name))


def _hedge(pieces: Frames, finish: ArrayLike) -> None:
    """No two lengths are quite as thick, and none is level, so that they flicker with nothing that they overlap."""
    pieces = replace(pieces, slope=pieces.slope + np.where(pieces.draw("lean") < 0.5, -0.03, 0.03))
    middle_m = np.zeros(len(pieces))
    end_m = pieces.half_m - np.minimum(0.06, 0.3 * pieces.half_m)
    for number, u in enumerate(((-end_m, middle_m), (middle_m, end_m))):
        height_m = 0.92 + 0.12 * pieces.draw(f"height {number}")
        half_m = 0.17 + 0.04 * pieces.draw(f"thickness {number}")
        pieces.box(u, (-half_m, half_m), (-0.2, height_m), picture("hedge"), "front back ends top")
    for number in range(_HEDGE_CLUMPS):
        size_m = 0.95 + 0.3 * pieces.draw(f"clump {number}")
        along_m = (pieces.half_m - 0.4).clip(min=0) * (2 * number / (_HEDGE_CLUMPS - 1) - 1) + 0.012 * number
        lush = replace(pieces, tint=pieces.tint * (0.55 + 0.1 * (number % 3)))
        lush.clump(along_m, 0.0, 0.55 * (number % 2) - 0.1, (0.95 * size_m, size_m), picture("broadleaf leaves"))


# Each kind's model; the side, the height and the finish of the posts at its ends; and the picture of its gate.
BOUNDARIES: dict[str, tuple[Callable[[Frames, ArrayLike], None], tuple[float, float, ArrayLike | None], str]] = {
    "low-wall": (_low_wall, (0.36, 1.0, None), "spears"),
    "block-wall": (_block_wall, (0.22, 1.32, _COPING), "slats"),
    "stone-wall": (_stone_wall, (0.58, 1.19, wall_finish("rubble-stone")), "rails"),
    "railing": (_railing, (0.05, 1.3, picture("iron")), "spears"),
    "panel-fence": (_panel_fence, (0.11, 1.78, picture("old-timber")), ""),
    "chain-link": (_cut_out("chain link", 1.35), (0.07, 1.42, picture("steel")), "chain link"),
    "rail-fence": (_cut_out("rails", 1.2), (0.13, 1.25, picture("old-timber")), "rails"),
    "fence": (_cut_out("pickets", 1.0), (0.11, 1.1, picture("white")), "pickets"),
    "hedge": (_hedge, (0.1, 1.0, picture("old-timber")), "rails"),
}


def add_pieces(kind: str, pieces: Frames, finish: ArrayLike) -> None:
    """`finish` is that of the wall of each one's house."""
    # Runs that meet at a corner are not quite level with each other, or their tops would flicker there.
    lift_m = 0.03 * (np.angle(pieces.heading) % np.pi)
    BOUNDARIES[kind][0](replace(pieces, z_m=pieces.z_m + lift_m), finish)


def add_barriers(kind: str, pieces: Frames) -> None:
    """Plain slabs, as high as the posts."""
    _, height_m, _ = BOUNDARIES[kind][1]
    one_mesh = replace(pieces, group=np.zeros(len(pieces), int))
    one_mesh.box(pieces.across, (-_BARRIER_M / 2, _BARRIER_M / 2), (ROOTS_M, height_m), _COPING, "front back top")


def add_posts(kind: str, posts: Frames, finish: ArrayLike) -> None:
    """No two are quite alike, so that those of neighbours do not flicker where they overlap."""
    side_m, height_m, own = BOUNDARIES[kind][1]
    spread_m = 0.03 * posts.draw("post")
    top_m = height_m + spread_m
    posts.post(0.0, 0.0, (ROOTS_M, top_m), side_m + spread_m, finish if own is None else own, "top")
    if side_m > _SLIMMEST_PIER_M:
        half_m = (side_m + spread_m) / 2 + 0.035
        posts.post(0.0, 0.0, (top_m, top_m + 0.05), 2.0 * half_m, _COPING, "bottom")
        for a, b in pairwise((1 - 1j) * (-1j) ** np.arange(5)):
            us, ds = zip(*((half_m * at.real, half_m * at.imag) for at in (a, b, 0.1 * b, 0.1 * a)), strict=True)
            posts.quad(us, ds, (top_m + 0.05,) * 2 + (top_m + 0.15,) * 2, _COPING)
        posts.level((-0.1 * half_m, 0.1 * half_m), (-0.1 * half_m, 0.1 * half_m), (top_m + 0.15,) * 2, _COPING)


def add_gates(kind: str, gaps: Frames) -> None:
    """They stand open, inwards, so that the way is clear."""
    if name := BOUNDARIES[kind][2]:
        gaps = replace(gaps, slope=np.zeros(len(gaps)))
        swing = np.minimum(gaps.width_m, 1.1) * np.exp(-1j * _GATE_AJAR_RAD)
        leaf = gaps.between((-gaps.half_m, 0.0), (swing.real - gaps.half_m, swing.imag))
        leaf.railing(leaf.across, 0.0, (0.06, 1.0), picture(name))
