"""Write the textures of every material into the package's assets, or of those that are named."""

import sys
from collections.abc import Callable, Iterator
from functools import cache, partial

from ..meshing.materials import BLENDED, FACADE_ATLASES, TEXTURES, WALL_ATLASES, Material, maps_of, texture_path
from ..meshing.pictures import ATLAS_PX
from ..names import known_name
from ..world.randomness import rng_for
from .atlases import Pictures
from .canvas import Canvas
from .facades import facade_atlases
from .surfaces import SURFACES
from .walls import wall_atlas


def _painters() -> Iterator[tuple[Material, Callable[[], Canvas]]]:
    for material, paint in SURFACES.items():
        yield material, partial(paint, rng_for(0, "texture", material.name))
    for material in ATLAS_PX:
        yield material, partial(Pictures().atlas, material)
    for material in WALL_ATLASES:
        yield material, partial(wall_atlas, material)
    facades = cache(lambda: facade_atlases(rng_for(0, "facades")))
    for material in (*FACADE_ATLASES, Material.FACADE_FAR):
        yield material, partial(lambda which: facades()[which], material)


def main(names: list[str]) -> None:
    wanted = [Material[known_name(name, Material.__members__, "material")] for name in names] or list(Material)
    TEXTURES.mkdir(parents=True, exist_ok=True)
    for material, paint in _painters():
        if material in wanted:
            paint().save(
                {kind: texture_path(material, kind) for kind in maps_of(material)}, blended=material in BLENDED
            )


if __name__ == "__main__":
    main(sys.argv[1:])
