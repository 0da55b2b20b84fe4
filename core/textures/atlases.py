"""Paints the atlases of pictures, each picture by the painter of its name."""

from __future__ import annotations

from ..meshing.materials import Material
from ..meshing.pictures import ATLAS_PX, BILLBOARDS, CELLS, PALETTE, picture
from ..world.randomness import rng_for
from . import cars, doors, fittings, grilles, leaves, shops, signwriting, windows
from .billboards import paint_billboard
from .canvas import Canvas
from .pen import WHOLE, Pen
from .stains import STAINS, paint_stain

_PAINTERS = {
    name: paint
    for each in (windows, cars, doors, shops, fittings, grilles, leaves, signwriting)
    for name, paint in each.PAINTERS.items()
}
_LIGHTS = ("lamp", "red-light")
_TREE_OF = {f"{tree} billboard": tree for tree in BILLBOARDS}


class Pictures(dict[int, Canvas]):
    """By their numbers. Each is painted when it is first asked for."""

    def __missing__(self, number: int) -> Canvas:
        cell = CELLS[number]
        pen = Pen(cell.picture.width_px, cell.picture.height_px, rng_for(0, cell.name, cell.variant))
        if cell.name in PALETTE:
            colour, pen.roughness = PALETTE[cell.name]
            pen.glow = float(cell.name in _LIGHTS)
            pen.box(WHOLE, colour)
            self[number] = pen.canvas(wear=0)
        elif cell.name in STAINS:
            self[number] = paint_stain(cell.name, (cell.picture.height_px, cell.picture.width_px), pen.rng)
        elif cell.name in _TREE_OF:
            painted = self.atlas(Material.FOLIAGE, before=int(picture(next(iter(_TREE_OF)))))
            self[number] = paint_billboard(_TREE_OF[cell.name], painted, cell.picture.width_px)
        else:
            _PAINTERS[cell.name](pen, cell.variant)
            self[number] = pen.canvas()
        return self[number]

    def atlas(self, material: Material, before: int = len(CELLS)) -> Canvas:
        width_px, height_px = ATLAS_PX[material]
        atlas = Canvas.blank((height_px, width_px))
        for number, cell in enumerate(CELLS[:before]):
            if cell.material == material:
                atlas.paste(self[number], cell.bottom, cell.left)
        return atlas
