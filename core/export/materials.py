"""A material as engines know it: a few factors and images, with no graph of nodes."""

from __future__ import annotations

import hashlib
import io
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from pathlib import PurePosixPath
from typing import TYPE_CHECKING, Literal

from ..errors import ExportError
from ..formats.targets import Target

if TYPE_CHECKING:
    from PIL import Image

MAP_KINDS = ("colour", "opacity", "roughness", "metallic", "normal", "emission")
Blend = Literal["opaque", "cut_out", "blended"]
Rgb = tuple[float, float, float]
_JPEG_QUALITY = 92
_USUAL_MAPPED_ROUGHNESS = 0.85


@dataclass(frozen=True)
class Texture:
    """A PNG or JPEG file."""

    name: str
    content: bytes = field(repr=False)
    flips_green: bool = field(default=False, repr=False)
    """Whether its green is to be inverted. That waits for `as_saved`, since most who handle it need only its name."""

    def as_saved(self) -> bytes:
        if not self.flips_green:
            return self.content
        from PIL import Image, ImageChops

        red, green, blue = _opened(self).convert("RGB").split()
        return _saved(Image.merge("RGB", (red, ImageChops.invert(green), blue)), self.stem, self.is_png).content

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name).stem

    @property
    def is_png(self) -> bool:
        return self.content.startswith(b"\x89PNG")


@dataclass(frozen=True, eq=False)
class PbrMaterial:
    """Colours are linear. Each factor multiplies the map of its name."""

    name: str
    colour: Rgb = (0.8, 0.8, 0.8)
    opacity: float = 1.0
    roughness: float = 0.5
    metallic: float = 0.0
    emission: Rgb = (0.0, 0.0, 0.0)
    maps: Mapping[str, Texture] = field(default_factory=dict)
    """By MAP_KINDS. Where that of the opacity is also the colour's, it is its alpha channel."""
    blend: Blend = "opaque"
    is_two_sided: bool = False
    glows_at_night: bool = False
    """Whether its emission is lit windows and lamps, which an engine turns up after dark."""

    @property
    def shininess(self) -> float:
        """Phong's exponent, for a reader that takes no roughness map."""
        roughness = _USUAL_MAPPED_ROUGHNESS if "roughness" in self.maps else self.roughness
        return (10 * (1 - roughness)) ** 2


def material_for(target: Target, material: PbrMaterial) -> PbrMaterial:
    return with_green_down(material) if target.normals_green_down else material


@lru_cache(maxsize=256)
def with_green_down(material: PbrMaterial) -> PbrMaterial:
    """With its normal map as DirectX has it."""
    if (normal := material.maps.get("normal")) is None:
        return material
    flipped = Texture(f"{normal.stem}_dx.{'png' if normal.is_png else 'jpg'}", normal.content, flips_green=True)
    return replace(material, maps={**material.maps, "normal": flipped})


@lru_cache(maxsize=64)
def colour_with_opacity(material: PbrMaterial) -> Texture | None:
    """The colour map, with any opacity map as its alpha channel."""
    colour, opacity = material.maps.get("colour"), material.maps.get("opacity")
    if opacity is None or opacity == colour:
        return colour
    from PIL import Image

    mask = _opened(opacity)
    mask = mask.getchannel("A") if "A" in mask.getbands() else mask.convert("L")
    image = Image.new("RGB", mask.size, "white") if colour is None else _opened(colour).convert("RGB")
    image.putalpha(mask.resize(image.size))
    return _saved(image, _joined_name(colour, opacity), as_png=True)


@lru_cache(maxsize=64)
def roughness_with_metallic(material: PbrMaterial) -> Texture | None:
    """Roughness in green and metalness in blue, as glTF has them. A grey image has its value in both already."""
    roughness, metallic = material.maps.get("roughness"), material.maps.get("metallic")
    if roughness == metallic or (metallic is None and not material.metallic):
        return roughness
    from PIL import Image

    given = [None if each is None else _opened(each).convert("L") for each in (roughness, metallic)]
    size = max(each.size for each in given if each is not None)
    white = Image.new("L", size, "white")
    green, blue = (white if each is None else each.resize(size) for each in given)
    return _saved(Image.merge("RGB", (white, green, blue)), _joined_name(roughness, metallic) + "_packed", as_png=True)


def _joined_name(*textures: Texture | None) -> str:
    return "_".join(texture.stem for texture in textures if texture is not None)


def _opened(texture: Texture) -> Image.Image:
    from PIL import Image

    try:
        image = Image.open(io.BytesIO(texture.content))
        image.load()
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        raise ExportError(f"cannot read the image {texture.name}: {error}") from error
    return image


def _saved(image: Image.Image, stem: str, as_png: bool) -> Texture:
    content = io.BytesIO()
    if as_png:
        image.save(content, "PNG")
    else:
        image.save(content, "JPEG", quality=_JPEG_QUALITY)
    return Texture(f"{stem}.{'png' if as_png else 'jpg'}", content.getvalue())
