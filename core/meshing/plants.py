"""Trees, shrubs and hedges: branches, and cards with cut-out sprays of leaves. A tree's last LOD is a billboard."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ..arrays import Floats
from ..world.randomness import rng_for
from .materials import Material
from .mesh import FAR_LOD, Mesh, MeshBuilder, lifted, with_tint
from .pictures import CELL_UV, picture
from .primitives import ROOTS_M, add_board, add_pictures, skin, tube

FENCE_M = 4.0
"""The length of one piece of any fence or hedge."""
_GOLDEN_ANGLE = 2.4
_UP = np.array([0.0, 0.0, 1.0])
_CARD = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])
_CARDS_A_LOBE = 20
_COARSE_EVERY = 4
_COARSE_CARD = 1.75
"""The middle LOD keeps one card in so many, and makes it this much larger."""
_FURROWED, _WHITE, _FLAKING, _RINGED = range(4)
"""The variants of the picture of a trunk."""
_HEDGE_PICTURE_M = 1.3
_HEDGE_SPRAYS = 150
_HEDGE_M = (0.7, 1.25)
"""Its thickness and height."""


@dataclass(frozen=True)
class Species:
    name: str
    """That of its billboard, if it has one."""
    height_m: float
    spread_m: float
    """From its stem."""
    leaves: str
    """One of LEAVES."""
    bark: int = _FURROWED
    clear: float = 0.3
    """The share of its height that is bare trunk."""
    lobes: int = 14
    card_m: float = 1.65


SPECIES = {
    species.name: species
    for species in (
        Species("oak", 11.0, 4.2, "broadleaf"),
        Species("birch", 12.0, 2.7, "light", _WHITE, clear=0.24, card_m=1.45),
        Species("blossom", 6.5, 3.0, "blossom", lobes=11, card_m=1.3),
        Species("pine", 14.0, 3.0, "needle", clear=0.13),
        Species("plane", 13.0, 4.2, "lobed", _FLAKING, clear=0.38),
        Species("ginkgo", 11.0, 2.6, "fan", clear=0.3, card_m=1.45),
        Species("olive", 5.5, 3.2, "olive", lobes=9, card_m=1.1),
        Species("cypress", 11.0, 1.45, "needle", clear=0.05, lobes=20, card_m=0.85),
        Species("palm", 11.0, 3.0, "frond", _RINGED),
    )
}


def billboard_size_m(species: Species) -> tuple[float, float]:
    return 2.7 * species.spread_m, 1.1 * species.height_m


def add_tree(builder: MeshBuilder, species: Species) -> None:
    rng = rng_for(builder.variant, "tree", species.name)
    if builder.lod == FAR_LOD and species.name:
        _add_billboard(builder, species)
    elif species.name == "pine":
        _add_conifer(builder, species, rng)
    elif species.name == "palm":
        _add_palm(builder, species, rng)
    else:
        _add_crown(builder, species, rng)


def _add_billboard(builder: MeshBuilder, species: Species) -> None:
    """Two that cross, and a level spray for the view from above."""
    width_m, height_m = billboard_size_m(species)
    across = np.array([[1], [1j]]) * width_m * _CARD[:, 0]
    add_pictures(builder, lifted(across, height_m * (_CARD[:, 1] + 0.5)), picture(f"{species.name} billboard"))
    level = lifted(0.7 * width_m * (_CARD @ (1, 1j)), 0.58 * height_m)
    add_pictures(builder, level, picture(f"{species.leaves} leaves"))


def _add_crown(builder: MeshBuilder, species: Species, rng: Generator) -> None:
    """Lobes of leaves that spiral up an egg, each at the end of a bough."""
    clear_m = species.clear * species.height_m
    crown_m = species.height_m - clear_m
    up = (np.arange(species.lobes) + 0.5) / species.lobes
    out_m = 0.66 * species.spread_m * np.sqrt(1 - (1.45 * up - 0.47) ** 2) * rng.uniform(0.7, 1.15, len(up))
    places = out_m * np.exp(1j * (_GOLDEN_ANGLE * np.arange(len(up)) + rng.normal(0, 0.35, len(up))))
    middles = lifted(places, clear_m + crown_m * (0.17 + 0.68 * up))
    girth_m = 0.022 * species.height_m * (species.spread_m / 4.2) ** 0.4
    stem_m = np.array(
        [ROOTS_M, 0.35, 0.55 * clear_m + 0.2, clear_m + 0.2, clear_m + 0.3 * crown_m, clear_m + 0.75 * crown_m]
    )
    stem = lifted(0.012 * stem_m * (rng.normal(size=(len(stem_m), 2)) @ (1, 1j)), stem_m)
    _add_wood(builder, stem, girth_m * np.array([2.0, 1.05, 0.84, 0.9, 0.45, 0.08]), species.bark, sides=8)
    for middle, share in list(zip(middles, up, strict=True))[:: 1 + 2 * builder.lod]:
        fork_m = clear_m + crown_m * (0.5 * share - 0.06)
        fork = np.array([np.interp(fork_m, stem_m, axis) for axis in stem.T])
        elbow = fork + (middle - fork) * (0.58, 0.58, 0.42)
        radii_m = girth_m * (0.5 - 0.27 * share) * np.array([1.25, 0.5, 0.1])
        _add_wood(builder, np.array([fork, elbow, middle + 0.2 * (middle - elbow)]), radii_m, species.bark, sides=4)
    radii = np.array([0.36 * species.spread_m, 0.36 * species.spread_m, 0.12 * crown_m])
    outwards = _unit(rng.normal(size=(len(up), _CARDS_A_LOBE, 3)) + 0.35 * _unit(middles - (0, 0, clear_m))[:, None])
    cards = middles[:, None] + outwards * radii * rng.uniform(0.45, 1.0, (len(up), _CARDS_A_LOBE, 1))
    _add_cards(builder, cards.reshape(-1, 3), outwards.reshape(-1, 3), species.card_m, species.leaves, rng)


def _add_conifer(builder: MeshBuilder, species: Species, rng: Generator) -> None:
    """Sprays that droop from a straight stem."""
    _add_wood(
        builder, lifted(0j, np.array([ROOTS_M, species.height_m - 0.5])), np.array([0.26, 0.03]), species.bark, sides=6
    )
    count = 70 if builder.lod else 300
    up = np.linspace(0, 1, count) ** 1.1
    reach_m = species.spread_m * (1.0 - up) ** 0.85 * rng.uniform(0.6, 1.0, count) + 0.6
    heading = np.exp(1j * _GOLDEN_ANGLE * np.arange(count))
    along = _unit(lifted(heading, -0.5 + 1.5 * up**5 + rng.normal(0, 0.12, count)))
    across = _unit(lifted(1j * heading, rng.normal(0, 0.9, count))) * (1.15 if builder.lod else 0.72)
    feet = lifted(0j, species.height_m * (species.clear + 0.06 + (0.89 - species.clear) * up))
    offsets = _CARD[:, :1] * across[:, None] + (_CARD[:, 1:] + 0.5) * along[:, None]
    add_pictures(builder, feet[:, None] + reach_m[:, None, None] * offsets, picture(f"{species.leaves} leaves"))


def _add_palm(builder: MeshBuilder, species: Species, rng: Generator) -> None:
    up = np.linspace(0, 1, 5)
    stem = lifted(rng.uniform(0.1, 0.5) * up**2 + 0j, ROOTS_M + (0.84 * species.height_m - ROOTS_M) * up)
    _add_wood(builder, stem, 0.26 - 0.1 * up, species.bark, sides=7)
    low, _, high, _ = CELL_UV[picture("frond leaves")]
    shares = np.linspace(0, 1, 3 if builder.lod else 5)
    rim_uv = low + np.stack(np.broadcast_arrays([[0], [1]], shares), axis=-1) * (high - low)
    for number, rise in enumerate(np.linspace(-0.3, 1.25, 12 if builder.lod else 26)):
        heading = np.exp(1j * _GOLDEN_ANGLE * number)
        spine = stem[-1] + species.spread_m * lifted(
            heading * shares * np.cos(0.8 * rise), shares * (rise - 0.55 * shares)
        )
        rim = spine + lifted(0.6j * heading * np.array([[1], [-1]]), 0.0)
        quads, uv = (np.stack([each[0, :-1], each[1, :-1], each[1, 1:], each[0, 1:]], axis=1) for each in (rim, rim_uv))
        builder.quads(quads, Material.FOLIAGE, uv=uv)


def add_shrub(builder: MeshBuilder, kind: str) -> None:
    """`kind` is one of LEAVES."""
    rng = rng_for(builder.variant, "shrub", kind)
    outwards = _unit(rng.normal(size=(15 if builder.lod == FAR_LOD else 60, 3)))
    outwards[:, 2] = np.abs(outwards[:, 2])
    middles = outwards * (0.7, 0.7, rng.uniform(0.7, 1.1)) * rng.uniform(0.6, 1.05, (len(outwards), 1)) + 0.2 * _UP
    _add_cards(builder, middles, outwards, 0.95, kind, rng)


def add_flowering_shrub(builder: MeshBuilder) -> None:
    add_shrub(builder, "broadleaf")
    for facing in np.exp(1j * np.arange(0 if builder.lod == FAR_LOD else 6) * np.pi / 3):
        middle = 0.78 * facing
        add_board(
            builder, (middle.real, middle.imag, 0.5), facing, (1.3, 1.15), picture("flowers", builder.variant + 1)
        )


def add_hedge(builder: MeshBuilder) -> None:
    """A lumpy, clipped body under loose sprays."""
    rng = rng_for(builder.variant, "hedge")
    thickness_m, height_m = _HEDGE_M
    section = np.array(
        [
            (0.42, ROOTS_M / height_m),
            (0.52, 0.55),
            (0.36, 0.97),
            (-0.36, 0.97),
            (-0.52, 0.55),
            (-0.42, ROOTS_M / height_m),
        ]
    )
    along_m = np.linspace(-FENCE_M / 2, FENCE_M / 2, 2 if builder.lod == FAR_LOD else 5)
    rings = np.stack(np.broadcast_arrays(along_m[:, None], *(section * _HEDGE_M).T), axis=-1)
    rings[1:-1, 1:-1] += rng.normal(0, 0.07, rings[1:-1, 1:-1].shape)
    ends = np.array([ring[corners] for ring in (rings[0, ::-1], rings[-1]) for corners in ([0, 1, 4, 5], [1, 2, 3, 4])])
    body = np.concatenate([skin(rings)[:, :-1].reshape(-1, 4, 3), ends])
    low, _, high, _ = CELL_UV[picture("hedge")]
    shown = np.minimum(np.linalg.norm(body[:, [1, 3]] - body[:, :1], axis=2) / _HEDGE_PICTURE_M, 1)[:, None]
    corner = (1 - shown) * rng.random(shown.shape)
    builder.quads(body, Material.FOLIAGE, uv=low + (corner + shown * (_CARD + 0.5)) * (high - low))
    if builder.lod == 0:
        turn = rng.uniform(-0.4, np.pi + 0.4, _HEDGE_SPRAYS)
        outwards = np.stack([np.zeros_like(turn), np.cos(turn), np.sin(turn)], axis=1)
        squared = outwards / np.abs(outwards).max(axis=1, keepdims=True) ** 0.7
        middles = squared * (0, 0.54 * thickness_m, 0.66 * height_m) + (0, 0, 0.36 * height_m)
        middles[:, 0] = rng.uniform(-1.95, 1.95, _HEDGE_SPRAYS)
        _add_cards(builder, middles, outwards, 0.72, "broadleaf", rng)


def _add_wood(builder: MeshBuilder, points: Floats, radii_m: Floats, bark: int, *, sides: int) -> None:
    quads = skin(tube(points, radii_m, max(sides // (1 + builder.lod), 3)))
    low, _, high, _ = CELL_UV[picture("trunk", bark)]
    # The picture runs there and back round the limb, so that it has no seam.
    round_it = np.abs(2 * (np.arange(quads.shape[1])[:, None] + _CARD[:, 0] + 0.5) / quads.shape[1] - 1)
    shares = np.stack(np.broadcast_arrays(round_it, _CARD[:, 1] + 0.5), axis=-1)
    uv = np.broadcast_to(low + shares * (high - low), (*quads.shape[:3], 2))
    builder.quads(quads, Material.FOLIAGE, uv=uv.reshape(-1, 4, 2), part=1, smooth=True)


def _add_cards(
    builder: MeshBuilder, middles: Floats, outwards: Floats, size_m: float, kind: str, rng: Generator
) -> None:
    """They face roughly outwards and up."""
    facing = _unit(outwards + rng.normal(0, 0.5, outwards.shape) + 0.45 * _UP)
    across = _unit(np.cross(outwards + rng.normal(0, 0.6, outwards.shape), facing))
    offsets = _CARD[:, :1] * across[:, None] + _CARD[:, 1:] * np.cross(facing, across)[:, None]
    sizes_m = size_m * rng.uniform(0.8, 1.2, (len(middles), 1, 1)) * (_COARSE_CARD if builder.lod else 1)
    cards = middles[:, None] + sizes_m * offsets
    add_pictures(builder, cards[:: _COARSE_EVERY if builder.lod else 1], picture(f"{kind} leaves"))


def with_depth(plant: Mesh, variant: int) -> Mesh:
    """Darker towards its heart and its foot, and of a hue of its own. An engine has no bounced light to do that."""
    x, y, z = plant.vertices.T
    out = np.hypot(x, y)
    depth = np.clip(0.5 + 0.36 * out / out.max() + 0.26 * z / z.max(), 0, 1)
    return with_tint(plant, depth[:, None] * ((0.95, 0.95, 0.95), (1, 0.96, 0.85), (0.8, 0.86, 0.84))[variant % 3])


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
