"""Tell Blender about the add-on's classes, its scene settings and its `blender -c cityloom` command."""

from __future__ import annotations

from typing import Any

import bpy

from .operators import (
    cities,
    draw,
    edit,
    examples,
    export,
    generate,
    hand_edits,
    pick,
    previews,
    settings,
    site,
    sketch,
    stepped,
    styles,
    swap,
    watching,
)
from .panels import sidebar
from .scene import preferences, properties, provisional, selection, thumbnails, warm

_CLASSES = (
    properties.CityloomSettings,
    selection.Selection,
    preferences.RetryGpu,
    preferences.CityloomPreferences,
    generate.GenerateDistrict,
    generate.ExtendWorld,
    draw.Draw,
    sketch.MarkCurves,
    sketch.UnmarkCurves,
    sketch.ApplySketch,
    sketch.LoadSketch,
    sketch.SaveSketch,
    pick.Pick,
    hand_edits.EditPicked,
    hand_edits.DeletePicked,
    hand_edits.ResetPicked,
    hand_edits.AddBuilding,
    hand_edits.AddStreet,
    hand_edits.AddProp,
    hand_edits.PickedAsCurve,
    hand_edits.ReshapePicked,
    hand_edits.UseObject,
    hand_edits.MarkObstacle,
    previews.PreviewSeeds,
    previews.ChooseSeed,
    cities.NewCity,
    cities.WorkOnCity,
    cities.SelectCity,
    edit.Lock,
    edit.Unlock,
    edit.Reroll,
    edit.RemoveChunk,
    site.ImportPlace,
    site.LoadHeightmap,
    site.UseTerrain,
    site.Forget,
    styles.TrainStyle,
    styles.AddStyle,
    watching.UpdateDetail,
    export.Export,
    examples.PickExample,
    examples.Classify,
    examples.ClearExamples,
    settings.LoadSettings,
    settings.SaveSettings,
    settings.UsePreset,
    settings.SavePreset,
    swap.SwapProp,
    swap.SwapMaterial,
    swap.UseModels,
    sidebar.PresetMenu,
    *sidebar.PANELS,
)
_commands: list[Any] = []


def _run_command(arguments: list[str]) -> int:
    from .cli import main

    return main(arguments)


def register() -> None:
    for each in _CLASSES:
        bpy.utils.register_class(each)
    bpy.types.Scene.cityloom = bpy.props.PointerProperty(type=properties.CityloomSettings)
    bpy.types.Scene.cityloom_pick = bpy.props.PointerProperty(type=selection.Selection)
    provisional.start()
    watching.start()
    if hasattr(bpy.utils, "register_cli_command"):
        _commands.append(bpy.utils.register_cli_command("cityloom", _run_command))


def unregister() -> None:
    watching.stop()
    stepped.cancel_running()
    provisional.stop()
    warm.shut_down()
    while _commands:
        bpy.utils.unregister_cli_command(_commands.pop())
    thumbnails.drop()
    del bpy.types.Scene.cityloom_pick
    del bpy.types.Scene.cityloom
    for each in reversed(_CLASSES):
        bpy.utils.unregister_class(each)
