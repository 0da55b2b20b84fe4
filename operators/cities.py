"""Keep several cities in one scene. The buttons work on one at a time."""

import bpy

from ..core.errors import CityloomError
from ..scene import sketch
from ..scene.city_root import hang
from ..scene.world import SceneWorld
from .reporting import Reporting


def _work_on(scene: bpy.types.Scene, city: bpy.types.Collection | None) -> None:
    """Marks that hang in no city stay with the one that is left."""
    world = SceneWorld(scene)
    if world.chunks():
        for item in sketch.marked(scene):
            hang(item, world.require_root_object())
    world.work_on(city)
    scene.cityloom_pick.select([])
    if (header := world.header()) is not None:
        scene.cityloom.show(header.settings)


class NewCity(Reporting, bpy.types.Operator):
    """Start another city at the 3D cursor, and work on that. Generate district then makes its first chunks"""

    bl_idname = "cityloom.new_city"
    bl_label = "New city at the cursor"
    bl_options = {"UNDO"}

    def run(self, context: bpy.types.Context) -> None:
        if SceneWorld(context.scene).chunks():
            _work_on(context.scene, None)
        SceneWorld(context.scene).require_root_object().location = context.scene.cursor.location


class WorkOnCity(Reporting, bpy.types.Operator):
    """Have the buttons work on this city"""

    bl_idname = "cityloom.work_on_city"
    bl_label = "Work on this city"
    bl_options = {"UNDO"}

    name: bpy.props.StringProperty(name="City", description="The name of its collection")

    def run(self, context: bpy.types.Context) -> None:
        cities = {city.name: city for city in SceneWorld(context.scene).cities()}
        if self.name not in cities:
            raise CityloomError(f"the scene has no city {self.name!r}; it has {', '.join(cities) or 'none'}")
        _work_on(context.scene, cities[self.name])


class SelectCity(Reporting, bpy.types.Operator):
    """Select the city's root. Moving or turning that moves the whole city"""

    bl_idname = "cityloom.select_city"
    bl_label = "Select its root, to move it"
    bl_options = {"UNDO"}

    def run(self, context: bpy.types.Context) -> None:
        world = SceneWorld(context.scene)
        root = world.require_root_object()
        for item in sketch.marked(context.scene):
            hang(item, root)
        for item in context.view_layer.objects:
            item.select_set(item == root)
        context.view_layer.objects.active = root
