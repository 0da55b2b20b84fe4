"""Change, delete and reset what is picked, and add buildings, streets and props. Each edits the stored world."""

import json
from collections.abc import Callable, Iterable
from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty, FloatProperty, FloatVectorProperty, StringProperty

from ..api.arguments import point_list
from ..api.scene_actions import SceneActions
from ..core.arrays import Floats, Point, as_complex, as_points
from ..core.errors import CityloomError
from ..core.world.chunk import chunk_at
from ..core.world.pulling import pulled
from ..scene import overlay, sketch
from ..scene.changes import Change
from ..scene.curves import lines_of
from ..scene.models import contents_of, in_world, points_of
from ..scene.obstacles import is_obstacle, set_obstacle
from ..scene.picking import Picker, Thing
from ..scene.steps import FindScene, Steps
from ..scene.world import SceneWorld
from .changing import Changing, sketch_of
from .reporting import Reporting
from .stepped import scene_finder

_UNSAVED = {"HIDDEN", "SKIP_SAVE"}


def _picked(context: bpy.types.Context, *kinds: str) -> list[Thing]:
    things = context.scene.cityloom_pick.things()
    if not things or things[0].kind not in kinds:
        raise CityloomError(f"pick a {' or a '.join(kinds)} first")
    return list(things)


def _together(changes: Iterable[Change], done: str) -> Change:
    return Change(edits=[edit for change in changes for edit in change.edits], done=done)


def _selected(context: bpy.types.Context, what: str, *types: str) -> bpy.types.Object:
    item = context.view_layer.objects.active
    if item is None or not item.select_get() or (types and item.type not in types):
        raise CityloomError(f"select {what} first")
    return item


class _HandEdit(Changing):
    """Afterwards the panel shows the picked things as they now are."""

    moves_by: complex = 0j
    """How far the places that they are picked by go with the edit."""

    def steps(self, context: bpy.types.Context) -> Steps:
        return self._then_shown(super().steps(context), scene_finder(context))

    def _then_shown(self, steps: Steps, find_scene: FindScene) -> Steps:
        try:
            done = yield from steps
        finally:
            overlay.show_pointed([])
        selection = find_scene().cityloom_pick
        rows = json.loads(selection.picked or "[]")
        step = self.moves_by
        selection.picked = (
            json.dumps([[kind, name, x + step.real, y + step.imag] for kind, name, x, y in rows]) if rows else ""
        )
        selection.select(selection.things())
        return done


class EditPicked(_HandEdit, bpy.types.Operator):
    """Give what is picked the values that you have changed above. That lasts through rerolls until it is reset"""

    bl_idname = "cityloom.edit_picked"
    bl_label = "Apply changes"

    move: FloatVectorProperty(name="Move", description="In metres. A street keeps its ends", size=2, options=_UNSAVED)
    higher_m: FloatProperty(name="Higher", description="How much taller a building gets, in metres", options=_UNSAVED)

    def change(self, context: bpy.types.Context) -> Change:
        things = _picked(context, "building", "street", "prop")
        values = context.scene.cityloom_pick.changes()
        values = {name: value for name, value in values.items() if (name, value) != ("kind", "")}
        self.moves_by = complex(*self.move)
        if not (values or self.moves_by or self.higher_m):
            raise CityloomError("change a value above first")
        # The foremost moves first, so that none runs into another that is about to go.
        things.sort(key=lambda thing: -(complex(*thing.place) * self.moves_by.conjugate()).real)
        actions = SceneActions(context.scene)
        return _together(
            (self._changed(actions, thing, dict(values)) for thing in things), f"Changed the {things[0].kind}"
        )

    def _changed(self, actions: SceneActions, thing: Thing, values: dict[str, Any]) -> Change:
        step = self.moves_by
        if thing.kind == "prop":
            to = complex(*thing.place) + step
            return actions.move_prop(thing.place, (to.real, to.imag), kind=thing.facts["kind"], **values)
        if thing.kind == "street":
            if step:
                values["line"] = as_points(pulled(as_complex(thing.points), complex(*thing.place), step)).tolist()
            return actions.edit_street(thing.place, **values)
        if self.higher_m:
            values["height_m"] = round(float(np.clip(thing.facts["height_m"] + self.higher_m, 2.5, 700)), 1)
        return actions.edit_building(thing.facts["id"], move=(step.real, step.imag) if step else None, **values)


class DeletePicked(_HandEdit, bpy.types.Operator):
    """Delete what is picked. It stays deleted through rerolls"""

    bl_idname = "cityloom.delete_picked"
    bl_label = "Delete"

    def change(self, context: bpy.types.Context) -> Change:
        actions = SceneActions(context.scene)
        things = _picked(context, "building", "street", "prop")
        deletions: dict[str, Callable[[Thing], Change]] = {
            "building": lambda thing: actions.delete_building(thing.facts["id"]),
            "street": lambda thing: actions.delete_street(thing.place),
            "prop": lambda thing: actions.delete_prop(thing.place, kind=thing.facts["kind"]),
        }
        return _together(map(deletions[things[0].kind], things), f"Deleted the {things[0].kind}")


class ResetPicked(_HandEdit, bpy.types.Operator):
    """Take back a picked building's edits, or the deletion of the one at the 3D cursor. A street is left to rerolls again, and a prop resets its chunk's props"""  # noqa: E501

    bl_idname = "cityloom.reset_picked"
    bl_label = "Reset"

    def change(self, context: bpy.types.Context) -> Change:
        actions = SceneActions(context.scene)
        world = SceneWorld(context.scene)
        things = context.scene.cityloom_pick.things()
        kind = things[0].kind if things else ""
        if kind == "street":
            return _together([actions.release_street(things[0].place)], "Released the street")
        if kind == "prop":
            return _together([actions.reset_props([chunk_at(*each.place) for each in things])], "Reset the props")
        edited = {pin.name for pin in world.require_header().pins}
        names = [each.facts["id"] for each in things if kind == "building"]
        targets = [name for name in names if name in edited] or names[:1] or [world.cursor[:2]]
        return _together(map(actions.reset_building, targets), "Reset the building")


class _FromPoints(_HandEdit):
    points: StringProperty(
        name="Points", description="Pairs of metres, as JSON. By default, the selected curve's", options=_UNSAVED
    )

    def line(self, context: bpy.types.Context) -> list[Point]:
        if self.points:
            try:
                return point_list(json.loads(self.points))
            except ValueError as error:
                raise CityloomError("the points must be JSON, such as [[0, 0], [20, 0], [20, 10]]") from error
        item = _selected(context, "a curve", "CURVE")
        splines = lines_of(item, SceneWorld(context.scene).matrix_of(item))
        return list(splines[0][0]) if splines else []


class AddBuilding(_FromPoints, bpy.types.Operator):
    """Put a new building on the selected curve's outline. Those in its way are trimmed or removed"""

    bl_idname = "cityloom.add_building"
    bl_label = "Building from curve"

    def change(self, context: bpy.types.Context) -> Change:
        return _together([SceneActions(context.scene).add_building(self.line(context))], "Added a building")


class AddStreet(_FromPoints, bpy.types.Operator):
    """Lay a new street along the selected curve, with its junctions and buildings alongside"""

    bl_idname = "cityloom.add_street"
    bl_label = "Street from curve"

    def change(self, context: bpy.types.Context) -> Change:
        return _together([SceneActions(context.scene).add_street(self.line(context))], "Added a street")


class PickedAsCurve(Reporting, bpy.types.Operator):
    """Make a curve of the picked street's line or building's outline. Change it, then press Take the curve's shape"""

    bl_idname = "cityloom.picked_as_curve"
    bl_label = "Make a curve of it"
    bl_options = {"UNDO"}

    def run(self, context: bpy.types.Context) -> None:
        thing = _picked(context, "building", "street")[-1]
        is_closed = thing.kind == "building"
        item = sketch.new_curve(context.scene, float(thing.points[:, 2].max()))
        item.name = item.data.name = f"Shape of a {thing.kind}"
        sketch.add_spline(
            item, tuple(map(tuple, thing.points[: len(thing.points) - is_closed, :2].tolist())), closed=is_closed
        )
        for other in context.selected_objects:
            other.select_set(False)
        item.select_set(True)
        context.view_layer.objects.active = item


class ReshapePicked(_FromPoints, bpy.types.Operator):
    """Give the picked building the selected curve's outline, or the picked street its line"""

    bl_idname = "cityloom.reshape_picked"
    bl_label = "Take the curve's shape"

    def change(self, context: bpy.types.Context) -> Change:
        thing = _picked(context, "building", "street")[-1]
        actions = SceneActions(context.scene)
        if thing.kind == "street":
            return _together([actions.edit_street(thing.place, line=self.line(context))], "Moved the street")
        return _together(
            [actions.edit_building(thing.facts["id"], footprint=self.line(context))], "Reshaped the building"
        )


class UseObject(_HandEdit, bpy.types.Operator):
    """Show the selected object in place of the picked building, at its own size. Its front looks towards -Y"""

    bl_idname = "cityloom.use_object"
    bl_label = "Use the selected object"

    fit: BoolProperty(name="Fit", description="Stretch it to the building's own size instead", options={"SKIP_SAVE"})

    def change(self, context: bpy.types.Context) -> Change:
        things = _picked(context, "building")
        item = _selected(context, "your own object")
        world = SceneWorld(context.scene)
        if world.city_of(item) is not None:
            raise CityloomError("select an object of your own, and not a part of the city")
        placed = [each for part in (item, *item.children_recursive) for each in contents_of(part, in_world(part))]
        if not placed:
            raise CityloomError(f"the object {item.name!r} has no shape")
        corners = np.vstack(
            [points_of(part) @ np.array(matrix)[:3, :3].T + matrix.translation for part, matrix in placed]
        )
        size_m = np.ptp(corners, axis=0) / world.matrix.median_scale
        actions = SceneActions(context.scene)
        sizes = ({} if self.fit else _as_large_as(thing, size_m, Picker(world)) for thing in things)
        changes = (
            actions.edit_building(thing.facts["id"], model=item.name, **size)
            for thing, size in zip(things, sizes, strict=True)
        )
        return _together(changes, f"Replaced the building with {item.name}")


def _as_large_as(building: Thing, size_m: Floats, picker: Picker) -> dict[str, Any]:
    """A footprint and a height. Its front is where the building's was, square to the street."""
    corners = as_complex(building.points)
    middle = complex(*building.place)
    door = complex(*building.facts["door"]) if building.facts["door"] else middle - 1j
    along = picker.street_heading((door.real, door.imag))
    along *= np.sign(((middle - door) / along).imag) or 1
    front = middle + 1j * along * ((corners - middle) / along).imag.min()
    width_m, depth_m, height_m = size_m.tolist()
    box = np.array([-0.5, 0.5, 0.5, -0.5]) * width_m + 1j * np.array([0, 0, 1, 1]) * depth_m
    return {"footprint": as_points(front + along * box).tolist(), "height_m": round(height_m, 2)}


class AddProp(_HandEdit, bpy.types.Operator):
    """Stand the chosen prop on the ground at the 3D cursor, for good"""

    bl_idname = "cityloom.add_prop"
    bl_label = "Add at the cursor"

    def change(self, context: bpy.types.Context) -> Change:
        place = SceneWorld(context.scene).cursor[:2]
        return _together([SceneActions(context.scene).add_prop(context.scene.cityloom.prop, place)], "Added the prop")


class MarkObstacle(Changing, bpy.types.Operator):
    """Have the city built around the selected objects, now and in every reroll. Pressed again, it lets them be"""

    bl_idname = "cityloom.mark_obstacle"
    bl_label = "Build around the selected"

    def change(self, context: bpy.types.Context) -> Change:
        world = SceneWorld(context.scene)
        items = [item for item in context.view_layer.objects.selected if world.city_of(item) is None]
        if not items:
            raise CityloomError("select one or more objects of your own")
        # After the question about hand edits, they are marked already.
        is_one = not all(map(is_obstacle, items))
        for item in items if not self.question else ():
            set_obstacle(item, is_one=is_one)
        if world.header() is None:
            return Change(done="It will be built around" if is_one else "It is no obstacle any more")
        return SceneActions(context.scene, sketch_of(context)).update()
