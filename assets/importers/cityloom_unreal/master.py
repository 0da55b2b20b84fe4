"""The one material that all of a city's are instances of."""

from __future__ import annotations

from collections.abc import Mapping

import unreal

from .assets import create_asset, find_asset, set_properties

MASTER = "M_Cityloom"
LIGHTING = "MPC_Cityloom"
_EDITING = unreal.MaterialEditingLibrary
_SAMPLERS = {
    "colour_map": unreal.MaterialSamplerType.SAMPLERTYPE_COLOR,
    "roughness_map": unreal.MaterialSamplerType.SAMPLERTYPE_MASKS,
    "metallic_map": unreal.MaterialSamplerType.SAMPLERTYPE_MASKS,
    "normal_map": unreal.MaterialSamplerType.SAMPLERTYPE_NORMAL,
    "emission_map": unreal.MaterialSamplerType.SAMPLERTYPE_COLOR,
}
Output = tuple[unreal.MaterialExpression, str]
"""An expression, and the name of one of its outputs."""


def master_material(folder: str, blanks: Mapping[str, unreal.Texture]) -> unreal.Material:
    """One that exists is left as it is, since the artist may have changed it. `blanks` are the maps' defaults."""
    material = find_asset(folder, MASTER)
    if material is not None:
        return material
    material = create_asset(folder, MASTER, unreal.Material, unreal.MaterialFactoryNew())
    set_properties(
        material,
        used_with_instanced_static_meshes=True,
        translucency_lighting_mode=unreal.TranslucencyLightingMode.TLM_SURFACE_PER_PIXEL_LIGHTING,
    )
    for pin, (expression, output) in _outputs(_Graph(material), _lighting(folder), blanks).items():
        _EDITING.connect_material_property(expression, output, pin)
    _EDITING.layout_material_expressions(material)
    _EDITING.recompile_material(material)
    return material


def _lighting(folder: str) -> unreal.MaterialParameterCollection:
    """Its `Night` turns up the lit windows and lamps of the whole city."""
    collection = find_asset(folder, LIGHTING)
    if collection is None:
        factory = unreal.MaterialParameterCollectionFactoryNew()
        collection = create_asset(folder, LIGHTING, unreal.MaterialParameterCollection, factory)
        night = unreal.CollectionScalarParameter()
        set_properties(night, parameter_name="Night", default_value=0.0)
        set_properties(collection, scalar_parameters=[night])
    return collection


def _outputs(
    graph: _Graph, lighting: unreal.MaterialParameterCollection, blanks: Mapping[str, unreal.Texture]
) -> dict[unreal.MaterialProperty, Output]:
    maps = {
        name: graph.add(
            unreal.MaterialExpressionTextureSampleParameter2D,
            parameter_name=name,
            texture=blanks[name],
            sampler_type=sampler,
        )
        for name, sampler in _SAMPLERS.items()
    }
    tint = (graph.add(unreal.MaterialExpressionVertexColor), "")
    night = (graph.add(unreal.MaterialExpressionCollectionParameter, collection=lighting, parameter_name="Night"), "")
    glow = graph.joined(
        unreal.MaterialExpressionAdd, graph.vector("emission"), graph.product(night, graph.scalar("night"))
    )
    opacity = graph.product((maps["colour_map"], "A"), graph.scalar("opacity"))
    pins = unreal.MaterialProperty
    return {
        pins.MP_BASE_COLOR: graph.product(graph.product((maps["colour_map"], "RGB"), graph.vector("colour")), tint),
        pins.MP_ROUGHNESS: graph.product((maps["roughness_map"], "R"), graph.scalar("roughness")),
        pins.MP_METALLIC: graph.product((maps["metallic_map"], "R"), graph.scalar("metallic")),
        pins.MP_NORMAL: (maps["normal_map"], "RGB"),
        pins.MP_EMISSIVE_COLOR: graph.product((maps["emission_map"], "RGB"), glow),
        pins.MP_OPACITY: opacity,
        pins.MP_OPACITY_MASK: opacity,
    }


class _Graph:
    def __init__(self, material: unreal.Material) -> None:
        self._material = material

    def add(self, kind: type, **properties: object) -> unreal.MaterialExpression:
        expression = _EDITING.create_material_expression(self._material, kind)
        set_properties(expression, **properties)
        return expression

    def scalar(self, name: str) -> Output:
        return self.add(unreal.MaterialExpressionScalarParameter, parameter_name=name), ""

    def vector(self, name: str) -> Output:
        return self.add(unreal.MaterialExpressionVectorParameter, parameter_name=name), ""

    def product(self, first: Output, second: Output) -> Output:
        return self.joined(unreal.MaterialExpressionMultiply, first, second)

    def joined(self, kind: type, first: Output, second: Output) -> Output:
        result = self.add(kind)
        _EDITING.connect_material_expressions(*first, result, "A")
        _EDITING.connect_material_expressions(*second, result, "B")
        return result, ""
