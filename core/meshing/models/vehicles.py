"""Cars and vans. A body is lofted through sections along its length, from a few lines of its side view."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np

from ...arrays import Bools, Floats
from ...world.randomness import seed_for
from ..materials import Material
from ..mesh import FAR_LOD, MeshBuilder, lifted
from ..pictures import CELL_UV, notice, picture
from ..primitives import add_board, add_box, add_limb, add_pictures, add_tube, fan

_SILL_M = 0.2
_ARCH_GAP_M = 0.055
_PILLAR_M = 0.05
_SEAM_M = 0.006
_CORNER_M = 0.55
"""How far from each end the body starts to round off."""
# The strips of a section, from the middle of the floor to the middle of the roof.
_FLOOR, _SKIRT, _FLANK, _SHOULDER, _WINDOW, _RAIL, _ROOF, _CROWN = range(8)
_PANELS = np.array([0, 0, 1, 2, 3, 4, 5, 5])
"""Of each strip."""
_COARSE_SECTIONS = {
    1: ([1, 3, 4, 6, 8], [_FLANK, _SHOULDER, _WINDOW, _ROOF]),
    2: ([1, 4, 6, 8], [_FLANK, _WINDOW, _ROOF]),
}
"""By LOD: the points of a section that are kept, and the strips between them."""
_TRUCK_BELT_M = 1.05


@dataclass(frozen=True)
class Shape:
    """Places along it are shares of its length, from the back."""

    length_m: float
    width_m: float
    height_m: float
    belt_m: float
    """The height of the windows' lower edge."""
    cabin: tuple[float, float, float, float]
    """The foot and the top of the back window, and the top and the foot of the windscreen."""
    pillars: tuple[float, ...]
    wheel_m: float = 0.31
    axles: tuple[float, float] = (0.19, 0.81)
    blind_to: float = 0.0
    """It has no side windows behind this."""
    has_bed: bool = False


SHAPES = {
    "hatchback": Shape(
        4.05, 1.74, 1.46, 0.94, (0.025, 0.15, 0.55, 0.76), (0.24, 0.44), axles=(0.17, 0.8), blind_to=0.13
    ),
    "saloon": Shape(4.55, 1.78, 1.42, 0.93, (0.13, 0.3, 0.56, 0.73), (0.46,), axles=(0.21, 0.81), blind_to=0.23),
    "estate": Shape(4.55, 1.78, 1.48, 0.93, (0.02, 0.1, 0.56, 0.73), (0.27, 0.46), axles=(0.21, 0.81), blind_to=0.08),
    "suv": Shape(4.5, 1.84, 1.72, 1.1, (0.02, 0.09, 0.58, 0.73), (0.26, 0.47), wheel_m=0.37, blind_to=0.08),
    "pickup": Shape(5.1, 1.86, 1.82, 1.17, (0.35, 0.38, 0.63, 0.75), (0.51,), wheel_m=0.39, has_bed=True),
    "van": Shape(
        4.8, 1.84, 2.0, 1.15, (0.012, 0.035, 0.7, 0.86), (0.36, 0.6), wheel_m=0.33, axles=(0.2, 0.83), blind_to=0.6
    ),
    "kei": Shape(3.4, 1.48, 1.72, 0.98, (0.008, 0.05, 0.69, 0.84), (0.22, 0.5), wheel_m=0.27, axles=(0.14, 0.86)),
    "kei truck": Shape(
        3.4, 1.48, 1.75, 1.0, (0.56, 0.58, 0.86, 0.96), (), wheel_m=0.26, axles=(0.22, 0.78), has_bed=True
    ),
}


def add_vehicle(builder: MeshBuilder, versions: tuple[tuple[str, str], ...]) -> None:
    """Each variant has a shape and a paint."""
    name, paint = versions[builder.variant]
    shape = SHAPES[name]
    along_m = _stations_m(shape, builder.lod)
    sections = _sections(shape, along_m, with_arches=builder.lod == 0)
    _add_body(builder, shape, sections, paint)
    _add_wheels(builder, shape)
    if builder.lod == 0:
        _add_trim(builder, shape, paint)
        _add_cabin(builder, shape)
        _add_ends(builder, shape, sections)
        _add_plates(builder, shape, seed_for(0, name, paint))
        if name == "van":
            _add_livery(builder, shape, sections)
            _add_van_fittings(builder, shape, paint)
    if paint == "car-yellow":
        add_box(builder, -0.2, (0.14, 0.5), (shape.height_m - 0.03, shape.height_m + 0.13), "lamp")
        for end in (-1, 1):
            sign = notice("taxi")
            add_board(builder, (-0.2 + 0.073 * end, 0, shape.height_m + 0.07), end, (0.46, 0.11), sign)


def _at_m(shape: Shape, shares: tuple[float, ...]) -> Floats:
    return (np.array(shares) - 0.5) * shape.length_m


def _stations_m(shape: Shape, lod: int) -> Floats:
    cabin_m = _at_m(shape, shape.cabin)
    from_end_m = np.array(([0, 0.035, 0.1, 0.2, 0.33, _CORNER_M], [0, 0.2], [0])[lod])
    stations_m = [cabin_m, from_end_m - shape.length_m / 2, shape.length_m / 2 - from_end_m]
    if lod < FAR_LOD:
        stations_m.append((_at_m(shape, shape.pillars)[:, None] + (-_PILLAR_M, _PILLAR_M)).ravel())
    if lod == 0:
        arch_m = (shape.wheel_m + _ARCH_GAP_M) * np.array([-1.03, -1, -0.85, -0.5, 0, 0.5, 0.85, 1, 1.03])
        stations_m += [(_at_m(shape, shape.axles)[:, None] + arch_m).ravel(), cabin_m[1:3] + (0.2, -0.2)]
        stations_m += [(_seams_m(shape)[:, None] + (-_SEAM_M, _SEAM_M)).ravel(), _at_m(shape, (shape.blind_to,))]
    return np.unique(np.concatenate(stations_m).round(3))


def _seams_m(shape: Shape) -> Floats:
    """Between its doors."""
    return _at_m(
        shape, (*(share for share in shape.pillars if share > 0.3), min(shape.cabin[3], shape.axles[1] - 0.1) - 0.01)
    )


def _sections(shape: Shape, along_m: Floats, *, with_arches: bool) -> Floats:
    """(stations, 9, 3): its left half, from the middle of the floor to the middle of the roof."""
    half_m = shape.length_m / 2
    back_m, roof_back_m, roof_front_m, front_m = _at_m(shape, shape.cabin)
    corner = np.clip((np.abs(along_m) - half_m) / _CORNER_M + 1, 0, 1) ** 4
    half_width_m = shape.width_m / 2 * (1 - 0.22 * corner - 0.035 * (along_m / half_m) ** 4)
    nose = np.clip((along_m - front_m) / (half_m - front_m), 0, 1)
    belt_m = shape.belt_m - 0.025 * along_m / half_m - 0.15 * nose**2 * min(half_m - front_m, 1) - 0.06 * corner
    roof = np.interp(
        along_m,
        (back_m, roof_back_m, roof_back_m + 0.2, roof_front_m - 0.2, roof_front_m, front_m),
        (0, 0.92, 1, 1, 0.92, 0),
    )
    top_m = belt_m + 0.045 + roof * (shape.height_m - 0.045 - belt_m)
    floor_m = _SILL_M + 0.07 * corner + (shape.wheel_m - 0.31)
    if with_arches:
        from_axle_m = np.abs(along_m[:, None] - _at_m(shape, shape.axles)).min(axis=1)
        radius_m = shape.wheel_m + _ARCH_GAP_M
        arch_m = shape.wheel_m + np.sqrt(np.maximum(radius_m**2 - from_axle_m**2, 0))
        floor_m = np.where(from_axle_m < radius_m + 0.002, arch_m, floor_m)
    waist_m = np.maximum(belt_m - 0.13, floor_m + 0.03)
    skirt_m = np.minimum(floor_m + np.where(floor_m > shape.wheel_m, 0.01, 0.09), waist_m - 0.015)
    rail = 0.89 - 0.16 * roof
    widths = (0, 0.93, 0.965, 1, 0.94, rail, rail - 0.06, 0.4, 0)
    heights_m = (
        floor_m,
        floor_m,
        skirt_m,
        waist_m,
        np.maximum(belt_m, waist_m + 0.02),
        top_m - 0.035 - 0.075 * roof,
        top_m - 0.022 - 0.03 * roof,
        top_m - 0.004 - 0.006 * roof,
        top_m,
    )
    points = [
        np.stack([along_m, width * half_width_m, z_m], axis=1) for width, z_m in zip(widths, heights_m, strict=True)
    ]
    return np.stack(points, axis=1)


def _colours(shape: Shape, along_m: Floats, paint: str) -> Floats:
    """(stations - 1, 8): the number of each quad's swatch."""
    middle_m = (along_m[:-1] + along_m[1:]) / 2
    back_m, roof_back_m, roof_front_m, front_m = _at_m(shape, shape.cabin)

    def between(low_m: float, high_m: float) -> Bools:
        return (low_m < middle_m) & (middle_m < high_m)

    def near(places_m: Floats, within_m: float) -> Bools:
        return (np.abs(middle_m[:, None] - places_m) < within_m).any(axis=1)

    swatch = np.full((len(middle_m), 8), picture(paint))
    swatch[:, [_FLOOR, _SKIRT]] = picture("tyre")
    is_glazed = between(max(back_m, _at_m(shape, (shape.blind_to,))[0]), front_m)
    swatch[is_glazed, _WINDOW] = picture("glass")
    swatch[is_glazed & near(_at_m(shape, shape.pillars), _PILLAR_M), _WINDOW] = picture("iron")
    swatch[between(roof_front_m, front_m) | between(back_m, roof_back_m), _ROOF:] = picture("glass")
    if shape.has_bed:
        swatch[between(0.17 - shape.length_m / 2, back_m), _ROOF:] = picture("charcoal")
    swatch[near(_seams_m(shape), _SEAM_M) & (np.diff(along_m) < 3 * _SEAM_M), _FLANK:_WINDOW] = picture("tyre")
    return swatch


def _quads_of(sections: Floats) -> Floats:
    """(2, stations - 1, strips, 4, 3): its left half and its right."""
    left = np.stack([sections[:-1, :-1], sections[:-1, 1:], sections[1:, 1:], sections[1:, :-1]], axis=2)
    return np.stack([left, (left * (1, -1, 1))[:, :, ::-1]])


def _cap_of(section: Floats) -> Floats:
    ring = np.concatenate([section, (section * (1, -1, 1))[::-1]])
    return fan(ring.mean(axis=0), ring, np.roll(ring, -1, axis=0))


def _add_body(builder: MeshBuilder, shape: Shape, sections: Floats, paint: str) -> None:
    """Each panel is smooth, and meets the next at a crease. Only the finest LOD can be seen into."""
    swatch = _colours(shape, sections[:, 0, 0], paint)
    panel = swatch * len(_PANELS) + _PANELS
    if builder.lod:
        rings, strips = _COARSE_SECTIONS[builder.lod]
        sections, swatch, panel = sections[:, rings], swatch[:, strips], panel[:, strips]
    material = np.where((swatch == picture("glass")) & (builder.lod == 0), Material.GLASS, Material.PROPS).ravel()
    for half in _quads_of(sections):
        builder.quads(half, material, uv=CELL_UV[swatch.ravel()], part=panel.ravel(), smooth=True)
    for section in (sections[0, ::-1], sections[-1]):
        builder.triangles(_cap_of(section), Material.PROPS, uv=CELL_UV[picture(paint), 0])


def _add_ends(builder: MeshBuilder, shape: Shape, sections: Floats) -> None:
    """A second skin over each end carries a picture of its lamps, grille and bumper."""
    variant = 3 + builder.variant % 2 if shape.belt_m > _TRUCK_BELT_M else builder.variant % 3
    low_m = sections[0, _FLOOR, 2] - 0.02
    for end, name in ((-1, "car back"), (1, "car face")):
        near = sections[end * sections[:, 0, 0] > shape.length_m / 2 - _CORNER_M - 0.01]
        top_m = near[0 if end < 0 else -1, _WINDOW, 2] + (0.02 if end < 0 else 0.13)
        strips = slice(_SKIRT, _WINDOW if end < 0 or near[0, -1, 2] > shape.belt_m + 0.2 else None)
        quads = _quads_of(near)[:, :, strips].reshape(-1, 4, 3)
        cap = _cap_of(near[0, ::-1] if end < 0 else near[-1])
        skin = np.concatenate([quads[:, [0, 1, 2]], quads[:, [0, 2, 3]], cap])
        normal = np.cross(skin[:, 1] - skin[:, 0], skin[:, 2] - skin[:, 0])
        # Upright lamps would smear along the flanks.
        least_facing = 0.4 if end < 0 and shape.belt_m > _TRUCK_BELT_M else 0.08
        skin = skin[end * normal[:, 0] > least_facing * np.linalg.norm(normal, axis=1)]
        shares = np.stack([0.5 + end * skin[..., 1] / shape.width_m, (skin[..., 2] - low_m) / (top_m - low_m)], axis=-1)
        low, _, high, _ = CELL_UV[picture(name, variant)]
        lifted_off = skin * (1, 1.006, 1) + (0.006 * end, 0, 0.003)
        builder.triangles(lifted_off, Material.GRILLES, uv=low + shares.clip(0, 1) * (high - low), part=1, smooth=True)


def _add_plates(builder: MeshBuilder, shape: Shape, number: int) -> None:
    for end, z_m in ((-1, shape.belt_m - 0.3), (1, shape.wheel_m + 0.13)):
        middle = (end * (shape.length_m / 2 + 0.012), 0, z_m)
        add_board(builder, middle, end, (0.42, 0.11), picture("plate", number % 1000))


def _add_livery(builder: MeshBuilder, shape: Shape, sections: Floats) -> None:
    """On the blind panel of each side."""
    ends_m = (_CORNER_M + 0.02 - shape.length_m / 2, _at_m(shape, (shape.blind_to,))[0] - 0.12)
    low, high = (sections[np.searchsorted(sections[:, 0, 0], ends_m), point] for point in (_WINDOW, _RAIL))
    left = np.array([low[1], low[0], high[0], high[1]]) + (0, 0.009, 0)
    right = (left * (1, -1, 1))[[1, 0, 3, 2]]
    add_pictures(builder, np.stack([left, right]), picture("livery", [builder.variant] * 2))


def _add_van_fittings(builder: MeshBuilder, shape: Shape, paint: str) -> None:
    """The frames of its two back doors, a step, and a roof rack."""
    back_m, roof_back_m, roof_front_m, _ = _at_m(shape, shape.cabin)
    for y_m in (-0.52, 0.0, 0.52):
        foot, head = (back_m - 0.005, 1.15 * y_m, shape.belt_m - 0.03), (roof_back_m, y_m, shape.height_m - 0.1)
        add_limb(builder, foot, head, (0.06, 0.06), paint, sides=6)
    add_box(builder, -shape.length_m / 2, (0.2, 0.78 * shape.width_m), (0.3, 0.44), "charcoal")
    bars_m = np.linspace(roof_back_m + 0.4, roof_front_m - 0.5, 3)
    add_box(builder, bars_m, (0.05, 1.3), (shape.height_m - 0.06, shape.height_m + 0.07), "charcoal")
    for y_m in (0.1, 0.45):
        ends = [(x_m, y_m, shape.height_m + 0.1) for x_m in (roof_back_m, roof_front_m - 0.2)]
        add_tube(builder, ends, 0.03, "steel", sides=4)


def _add_cabin(builder: MeshBuilder, shape: Shape) -> None:
    """What shows through the glass."""
    back_m, _, roof_front_m, front_m = _at_m(shape, shape.cabin)
    inner_m = shape.width_m - 0.26
    add_box(
        builder, (back_m + front_m) / 2 + 0.1, (front_m - back_m - 0.25, inner_m), (0.75, shape.belt_m - 0.06), "tyre"
    )
    add_box(builder, front_m - 0.3, (0.45, inner_m), (shape.belt_m - 0.06, shape.belt_m + 0.02), "iron")
    for seat_m in (roof_front_m - 0.55, roof_front_m - 1.35):
        if seat_m > back_m + 0.15:
            seats = seat_m + 0.24j * inner_m * np.array([-1, 1])
            add_box(
                builder,
                seats,
                (0.16, 0.44),
                (shape.belt_m - 0.06, shape.belt_m + 0.14),
                "charcoal",
                top=(seats - 0.05, (0.1, 0.36)),
            )
            add_box(builder, seats - 0.06, (0.09, 0.22), (shape.belt_m + 0.16, shape.belt_m + 0.32), "charcoal")


def _add_wheels(builder: MeshBuilder, shape: Shape) -> None:
    radius_m = shape.wheel_m
    outer_m = shape.width_m / 2 + (0.005 if builder.lod else -0.015)
    for axle_m in _at_m(shape, shape.axles):
        if builder.lod:
            add_box(builder, axle_m, (1.3 * radius_m, 2 * outer_m), (-0.02, 1.7 * radius_m), "tyre")
            continue
        add_box(builder, axle_m, (2 * radius_m + 0.16, 2 * outer_m - 0.5), (_SILL_M, 2 * radius_m + 0.1), "tyre")
        for side in (-1, 1):
            rim = [(axle_m, side * y_m, radius_m - 0.01) for y_m in (outer_m - 0.22, outer_m, outer_m + 0.005)]
            add_limb(builder, rim[0], rim[1], (radius_m, radius_m), "tyre", sides=16)
            add_board(builder, rim[2], 1j * side, (1.95 * radius_m,) * 2, picture("wheel", builder.variant), sides=16)


def _add_trim(builder: MeshBuilder, shape: Shape, paint: str) -> None:
    """Mirrors, handles, a rubbing strip and the lips of the wheel arches."""
    turns = np.linspace(0, np.pi, 9)
    for axle_m, side in product(_at_m(shape, shape.axles), (-1, 1)):
        radius_m = shape.wheel_m + _ARCH_GAP_M
        lip = [
            (
                axle_m + radius_m * np.cos(turn),
                side * (shape.width_m / 2 - 0.018),
                shape.wheel_m + radius_m * np.sin(turn),
            )
            for turn in turns
        ]
        add_tube(builder, lip, 0.028, "tyre" if shape.belt_m > _TRUCK_BELT_M else paint, sides=4)
    sides = 1j * shape.width_m / 2 * np.array([-1, 1])
    back_m, front_m = _at_m(shape, shape.axles)
    strip_m = front_m - back_m - 2 * shape.wheel_m - 0.3
    add_box(
        builder,
        (back_m + front_m) / 2 + 0.975 * sides,
        (strip_m, 0.03),
        (shape.belt_m - 0.44, shape.belt_m - 0.405),
        "tyre",
    )
    mirror_m = _at_m(shape, shape.cabin)[3] - 0.32
    for side in (-1, 1):
        out_m = side * (shape.width_m / 2 + np.array([-0.08, -0.01, 0.02, 0.1, 0.13]))
        mirror = lifted(mirror_m + 1j * out_m, shape.belt_m + np.array([0.02, 0.04, 0.07, 0.075, 0.075]))
        add_tube(builder, mirror, np.array([0.025, 0.022, 0.058, 0.058, 0.03]), "iron")
    for pillar_m in _at_m(shape, shape.pillars):
        add_box(
            builder, pillar_m + 0.17 + 0.975 * sides, (0.17, 0.04), (shape.belt_m - 0.13, shape.belt_m - 0.1), "steel"
        )
