"""A material as a UsdPreviewSurface."""

from __future__ import annotations

from pxr import Gf, Sdf, Usd, UsdShade

from .materials import PbrMaterial, Texture, colour_with_opacity

_TYPES = Sdf.ValueTypeNames
_CUT_OUT_BELOW = 0.5


def define_material(
    stage: Usd.Stage, path: Sdf.Path, material: PbrMaterial, texture_folder: str
) -> tuple[UsdShade.Material, set[Texture]]:
    """Returns it, and the textures that it names."""
    result = UsdShade.Material.Define(stage, path)
    surface = _shader(stage, path.AppendChild("Surface"), "UsdPreviewSurface")
    result.CreateSurfaceOutput().ConnectToSource(surface.CreateOutput("surface", _TYPES.Token))
    uv = _shader(stage, path.AppendChild("Uv"), "UsdPrimvarReader_float2")
    uv.CreateInput("varname", _TYPES.String).Set("st")
    used: set[Texture] = set()

    def sampler(name: str, texture: Texture, scale: tuple[float, ...], *, is_colour: bool) -> UsdShade.Shader:
        used.add(texture)
        shader = _shader(stage, path.AppendChild(name), "UsdUVTexture")
        shader.CreateInput("file", _TYPES.Asset).Set(f"./{texture_folder}/{texture.name}")
        shader.CreateInput("st", _TYPES.Float2).ConnectToSource(uv.CreateOutput("result", _TYPES.Float2))
        shader.CreateInput("scale", _TYPES.Float4).Set(Gf.Vec4f(*scale))
        shader.CreateInput("sourceColorSpace", _TYPES.Token).Set("sRGB" if is_colour else "raw")
        for axis in "ST":
            shader.CreateInput(f"wrap{axis}", _TYPES.Token).Set("repeat")
        return shader

    opacity = surface.CreateInput("opacity", _TYPES.Float)
    opacity.Set(material.opacity)
    if material.blend == "cut_out":
        surface.CreateInput("opacityThreshold", _TYPES.Float).Set(_CUT_OUT_BELOW)
    for name, factor, texture in (
        ("diffuseColor", material.colour, colour_with_opacity(material)),
        ("emissiveColor", material.emission, material.maps.get("emission")),
    ):
        socket = surface.CreateInput(name, _TYPES.Color3f)
        socket.Set(Gf.Vec3f(*factor))
        if texture is not None:
            shader = sampler(name, texture, (*factor, material.opacity), is_colour=True)
            socket.ConnectToSource(shader.CreateOutput("rgb", _TYPES.Float3))
            if name == "diffuseColor" and "opacity" in material.maps:
                opacity.ConnectToSource(shader.CreateOutput("a", _TYPES.Float))
    for name, share in (("roughness", material.roughness), ("metallic", material.metallic)):
        socket = surface.CreateInput(name, _TYPES.Float)
        socket.Set(share)
        if name in material.maps:
            shader = sampler(name, material.maps[name], (share,) * 4, is_colour=False)
            socket.ConnectToSource(shader.CreateOutput("r", _TYPES.Float))
    if "normal" in material.maps:
        shader = sampler("normal", material.maps["normal"], (2, 2, 2, 1), is_colour=False)
        shader.CreateInput("bias", _TYPES.Float4).Set(Gf.Vec4f(-1, -1, -1, 0))
        surface.CreateInput("normal", _TYPES.Normal3f).ConnectToSource(shader.CreateOutput("rgb", _TYPES.Float3))
    return result, used


def _shader(stage: Usd.Stage, path: Sdf.Path, kind: str) -> UsdShade.Shader:
    shader = UsdShade.Shader.Define(stage, path)
    shader.CreateIdAttr(kind)
    return shader
