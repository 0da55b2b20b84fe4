"""What is added to a wall besides its modules: a plinth, a cornice, pipes, signs, machines, stairs and plants."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Array, Bools, Floats
from ..facade_kinds import CLADDING_M
from ..materials import Material
from ..mesh import repeated
from ..pictures import picture
from .bays import Bays
from .frames import whole
from .quads import tiled

_CORNICE = ((0.0, -0.5), (0.06, -0.5), (0.06, -0.32), (0.2, -0.2), (0.32, -0.16), (0.32, -0.02))
_DEEP_CORNICE = ((0.0, -1.0), (0.07, -1.0), (0.07, -0.36), (0.55, -0.3), (0.55, -0.2), (0.7, -0.02))
_CORNICE_PAINTS = np.array([picture(name) for name in ("iron", "awning", "brown", "cream", "charcoal")])
_BRACKET_SPACING_M = 1.1
_STAIR_M = 0.95
_NARROWEST_PLANTED_M = 1.4
_IVY_SPRAYS = 14
_POT_PAINTS = np.array([picture(name) for name in ("terracotta", "terracotta", "navy", "cream", "charcoal")])


def add_wall_ends(walls: Bays, parapet_m: Floats) -> None:
    """Where the cladding stops, its thickness shows."""
    for end, d in enumerate(((-CLADDING_M, 0.0), (0.0, -CLADDING_M))):
        own = walls.is_open[:, end]
        start, stop = ((np.asarray(walls.across[end])[own], each) for each in d)
        returns = walls[own].between(start, stop)
        returns.masonry(
            returns.across, (returns.foot_m - 0.5, returns.height_m + parapet_m[own]), returns.wall, (0.8,) * 4
        )


def add_tops(walls: Bays, parapet_m: Floats, top: Array, has_eaves: Bools) -> None:
    """`top` has the name of each one's. Under eaves, a cornice is small and there is no coping."""
    parapets = walls[parapet_m > 0]
    high_m = parapets.height_m + parapet_m[parapet_m > 0]
    parapets.masonry(parapets.ends_at(0.0), (parapets.height_m, high_m), parapets.wall, (0.88, 0.88, 0.72, 0.72))
    crest = replace(walls, z_m=walls.z_m + walls.height_m + parapet_m)
    plain = crest[(top == "plain") & ~has_eaves]
    plain.moulding([(0.0, -0.05), (0.05, -0.05), (0.05, 0.04), (-CLADDING_M, 0.04)], plain.trim)
    small = crest[(top != "plain") & has_eaves]
    small.moulding([(0.0, -0.26), (0.05, -0.26), (0.07, -0.14), (0.22, -0.01)], small.trim)
    usual = crest[(top == "cornice") & ~has_eaves]
    usual.moulding([*_CORNICE, (-CLADDING_M, 0.04)], usual.trim)
    deep = crest[(top == "deep-cornice") & ~has_eaves]
    # A cornice over a low storey would cover its windows, unless it stood above the roof.
    deep = replace(deep, z_m=deep.z_m + np.maximum(0.7 - parapet_m[(top == "deep-cornice") & ~has_eaves], 0))
    paint = _CORNICE_PAINTS[whole(deep.owner_draw("cornice")) % len(_CORNICE_PAINTS)]
    deep.moulding([*_DEEP_CORNICE, (-CLADDING_M, 0.04)], paint)
    counts = np.rint(deep.width_m / _BRACKET_SPACING_M).astype(int)
    wall, number = repeated(counts)
    at = deep.width_m[wall] * ((number + 0.5) / counts[wall] - 0.5)
    deep[wall].box((at - 0.08, at + 0.08), (0.07, 0.42), (-0.72, -0.3), paint[wall], "front ends bottom")


def add_string_courses(walls: Bays) -> None:
    """Over the ground storey, and under the top one."""
    own = walls[walls.has("string-courses") & (walls.storeys > 1)]
    storey_m = own.height_m / own.storeys
    for each, z in ((own, storey_m), (own[own.storeys > 3], (own.height_m - storey_m)[own.storeys > 3])):
        each.moulding([(0.0, z - 0.12), (0.09, z - 0.07), (0.09, z + 0.02), (0.0, z + 0.05)], each.trim)


def add_plinths(bays: Bays) -> None:
    """For bays of the ground storey that have no door."""
    top_m = np.minimum(np.maximum(bays.foot_m + 0.35, 0.02), 0.1 * bays.height_m)
    dirty = replace(bays, tint=0.72 * bays.tint)
    dirty.moulding([(0.035, bays.foot_m - 0.5), (0.035, top_m), (0.0, top_m + 0.025)], tiled(Material.CONCRETE))


def add_weathering(bays: Bays, is_blank: Bools) -> None:
    """For flat bays: damp at the foot, and runs of rain from the top. Some blank ones are scrawled on."""
    low = bays[(bays.storey == 0) & (bays.draw("damp") < 0.8)]
    low.stain("splashes", low.across, (low.foot_m, np.minimum(low.foot_m + 1.15, 0.29 * low.height_m)), 0.045)
    own = (bays.storey == bays.storeys - 1) & (bays.draw("runs") < 0.7)
    high = bays[own]
    drop = np.where(is_blank[own], 0.75, 0.15)
    high.stain("streaks", high.across, ((1 - drop) * high.height_m, high.height_m), 0.013)
    own = bays.has("graffiti") & (bays.storey == 0) & (bays.draw("scrawl") < np.where(is_blank, 0.45, 0.1))
    scrawled = bays[own]
    top_m = np.where(is_blank[own], 0.65, 0.25) * scrawled.height_m
    scrawled.stain("graffiti", (-0.35 * top_m - 0.4, 0.35 * top_m + 0.4), (0.4 * top_m, top_m), 0.052)


def add_meters(bays: Bays) -> None:
    """With the pipes that serve them."""
    own = bays[bays.has("meters") & (bays.draw("meter") < 0.5)]
    own = own[np.unique(own.owner, return_index=True)[1]]
    u = (0.12 - own.half_m, 0.44 - own.half_m)
    own.box(u, (0.0, 0.14), (1.15, 1.55), picture("zinc"), "ends top bottom")
    own.face(u, (1.15, 1.55), 0.14, picture("meter box"))
    for at, z in ((u[0] + 0.05, (own.foot_m - 0.2, 1.15)), (u[0] + 0.2, (1.55, own.height_m * own.storeys - 0.3))):
        own.box((at, at + 0.025), (0.0, 0.07), z, picture("zinc"), "front ends")


def add_downpipes(walls: Bays) -> None:
    own = walls[walls.has("downpipes") & (walls.width_m > 3) & (walls.draw("pipe") < 0.75)]
    paint = np.where(own.owner_draw("pipe") < 0.6, picture("iron"), picture("zinc"))
    own.box(
        (own.half_m - 0.115, own.half_m - 0.035), (0.02, 0.105), (own.foot_m - 0.2, own.height_m), paint, "front ends"
    )


def add_vertical_signs(walls: Bays) -> None:
    own = walls[walls.has("vertical-signs") & (walls.height_m > 5.4)]
    at = 0.2 - own.half_m
    for low_m in (3.1, 5.7, 8.3):
        fits = (own.height_m > low_m + 2.3) & (own.draw(f"sign {low_m}") < 0.8)
        signs, u = replace(own[fits], tint=np.ones((fits.sum(), 3))), at[fits]
        face = picture("vertical sign", whole(signs.draw(f"name {low_m}")))
        z = (low_m, low_m + 2.4)
        signs.side(u - 0.07, (0.12, 0.72), z, face)
        signs.side(u + 0.07, (0.72, 0.12), z, face)
        signs.box((u - 0.07, u + 0.07), (0.0, 0.72), z, picture("steel"), "front top bottom")


def add_air_conditioners(bays: Bays) -> None:
    """On brackets or on the ground, with a pipe that runs up the wall."""
    is_free = np.where(bays.storey == 0, (bays.room_m > 0.45) & ~bays.is_on_way, bays.overhang_m > 0.4)
    own = bays[bays.has("air-conditioners") & is_free & (bays.width_m > 1.2) & (bays.draw("machine") < 0.3)]
    u = (own.half_m - 0.95, own.half_m - 0.17)
    low_m = np.where(own.storey == 0, own.foot_m + 0.06, 0.07)
    z = (low_m, low_m + 0.56)
    own.box(u, (0.0, 0.36), z, picture("cream"), "ends top bottom")
    own.face(u, z, 0.36, picture("air conditioner"))
    own.box((u[1] - 0.08, u[1] - 0.01), (0.0, 0.06), (z[1], 0.88 * own.height_m), picture("cream"), "front ends")


def add_outside_stairs(bays: Bays) -> None:
    """A steel flight along a bay of the ground storey, up to a landing."""
    own = bays[
        bays.has("outside-stairs")
        & (bays.storeys > 1)
        & (bays.room_m > _STAIR_M)
        & ~bays.is_on_way
        & bays.is_open[:, 1]
    ]
    own = own[np.unique(own.owner, return_index=True)[1]]
    foot, head = -own.half_m, own.half_m - 0.7
    steps = 12
    for step in range(1, steps + 1):
        at = foot + (head - foot) * step / steps
        # The landing lies just under the floor of any balcony that it meets.
        z_m = own.foot_m + (own.height_m - own.foot_m) * step / steps - 0.01
        own.box(
            (at - 0.2, own.half_m if step == steps else at),
            (0.1, _STAIR_M),
            (z_m - 0.04, z_m),
            picture("zinc"),
            "front ends top bottom",
        )
    us = (foot, head, head, foot)
    for low_m, high_m, finish, d in ((-0.15, 0.1, picture("brown"), 0.02), (0.1, 0.95, picture("bars"), 0.01)):
        own.quad(
            us,
            (_STAIR_M + d,) * 4,
            (own.foot_m + low_m, own.height_m + low_m, own.height_m + high_m, own.foot_m + high_m),
            finish,
        )
    own.railing((head, own.half_m), _STAIR_M + 0.01, (own.height_m, own.height_m + 0.95), picture("bars"))
    own.post(own.half_m - 0.06, _STAIR_M - 0.06, (own.foot_m - 0.3, own.height_m - 0.04), 0.08, picture("brown"))


def add_flower_beds(bays: Bays) -> None:
    """At the foot of houses that have a garden."""
    has_room = (bays.room_m > 2.2) & (bays.width_m > _NARROWEST_PLANTED_M) & ~bays.is_on_way
    own = bays[bays.is_house & has_room & (bays.owner_draw("beds") < 0.75)]
    own = replace(own, tint=np.ones_like(own.tint))
    for number, share in enumerate((-0.6, 0.0, 0.6)):
        draw = own.draw(f"bed {number}")
        plant = np.where(
            draw < 0.4, picture("flowers", whole(own.owner_draw("flowers")) + number // 2), picture("broadleaf leaves")
        )
        size_m = 0.65 + 0.75 * draw
        own.clump(
            share * own.half_m,
            0.85 + 0.3 * own.draw(f"out {number}"),
            own.foot_m - 0.05 - 0.22 * draw,
            (1.3 * size_m, size_m),
            plant,
        )


def add_ivy(bays: Bays, is_blank: Bools) -> None:
    """For flat bays of the ground storey. It climbs blank ones, and the others only beside their windows."""
    has_room = (bays.width_m > _NARROWEST_PLANTED_M) & ~bays.is_on_way
    chosen = bays.has("ivy") & has_room & (bays.draw("ivy") < np.where(is_blank, 0.7, 0.3))
    own = replace(bays[chosen], tint=np.full((chosen.sum(), 3), 0.5))
    reach = np.where(is_blank[chosen], 1.0, 0.12)
    for number in range(_IVY_SPRAYS):
        rise = (number + 0.5) / _IVY_SPRAYS
        u = own.half_m * (2 * reach * (1 - 0.7 * rise) * own.draw(f"ivy along {number}") - 0.85)
        z = own.foot_m + rise * np.minimum(own.height_m - own.foot_m, 3.2) * (0.7 + 0.35 * own.draw("ivy height"))
        half_m = 0.35 + 0.35 * reach
        d, out, aside = (0.08 + 0.12 * own.draw(f"ivy {name} {number}") for name in ("near", "out", "aside"))
        us = (u - half_m, u + half_m, u + half_m, u - half_m)
        zs = (z + half_m, z + half_m, z - half_m, z - half_m)
        own.quad(us[::-1], (out, out + aside - 0.08, d + aside - 0.08, d), zs[::-1], picture("broadleaf leaves"))


def add_blank_wall_things(bays: Bays) -> None:
    """For blank bays: a vent, and on some an old advertisement."""
    own = bays[bays.draw("vent") < 0.35]
    u = own.half_m * (1.2 * own.draw("vent along") - 0.6)
    z = (0.8 * own.height_m, 0.8 * own.height_m + 0.2)
    own.box((u - 0.13, u + 0.13), (0.0, 0.07), z, picture("zinc"), "ends top bottom")
    own.face((u - 0.13, u + 0.13), z, 0.07, picture("drain"))
    own = bays[bays.has("adverts") & (bays.storey == 1) & (bays.width_m > 2.4) & (bays.draw("advert") < 0.35)]
    own.stain("advert", (0.1 - own.half_m, own.half_m - 0.1), (0.2 * own.height_m, 0.7 * own.height_m), 0.02)


def add_doorstep_gardens(bays: Bays) -> None:
    """Pots of all sizes in a row at the foot of a wall. They need only a hand's breadth."""
    has_room = (bays.overhang_m > 0.05) & (bays.width_m > _NARROWEST_PLANTED_M) & ~bays.is_on_way
    own = bays[bays.has("pot-plants") & has_room & (bays.draw("pots") < 0.55)]
    own = replace(own, tint=np.ones_like(own.tint))
    for number in range(4):
        draw = own.draw(f"pot {number}")
        u = own.half_m * (0.33 * number - 0.75 + 0.1 * draw)
        rim_m = own.foot_m + 0.3 + 0.2 * draw
        own.drum(u, 0.17, (own.foot_m - 0.3, rim_m), (0.07, 0.13), _POT_PAINTS[whole(draw) % len(_POT_PAINTS)], sides=5)
        size_m = 0.4 + 0.7 * own.draw(f"pot plant {number}") ** 2
        plant = np.where(size_m < 0.55, picture("flowers", whole(draw)), picture("broadleaf leaves"))
        own.clump(u, 0.17, rim_m - 0.12 * size_m, (0.75 * size_m, size_m), plant)


def add_posters(bays: Bays, is_blank: Bools) -> None:
    """Beside a window, or in the middle of a blank bay."""
    chosen = bays.has("posters") & (bays.width_m > 2.6) & (bays.draw("poster") < np.where(is_blank, 0.6, 0.15))
    own = bays[chosen]
    u = np.where(is_blank[chosen], 0.0, own.half_m - 0.45)
    own.stain("poster", (u - 0.25, u + 0.25), (own.foot_m + 1.1, own.foot_m + 1.95), 0.065)
