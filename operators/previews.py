"""See the regions of several seeds before generating one."""

import bpy
from bpy.props import BoolProperty, IntProperty

from ..core.errors import CityloomError
from ..core.world.chunk import CHUNK_M
from ..core.world.region import PREVIEW_SIDE_M, district
from ..core.world.settings import MAX_SEED
from ..scene import previews, view
from ..scene.steps import Steps
from ..scene.world import SceneWorld
from .changing import panel_settings
from .reporting import Reporting
from .stepped import Stepped, options_of, scene_finder


class PreviewSeeds(Stepped, bpy.types.Operator):
    """Draw the land, water, towns and main roads of six seeds, from the one above on"""

    bl_idname = "cityloom.preview_seeds"
    bl_label = "Preview six seeds"
    bl_options = {"UNDO"}

    onward: BoolProperty(name="Next six", description="Start after those that are shown", options={"SKIP_SAVE"})

    def steps(self, context: bpy.types.Context) -> Steps:
        if self.onward and (shown := previews.previews_in(context.scene)):
            context.scene.cityloom.seed = min(max(shown) + 1, MAX_SEED)
        return previews.draw_previews(scene_finder(context), panel_settings(context)[0], options_of(context))

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        return self.start(context)

    def finished(self, context: bpy.types.Context) -> None:
        side = round(PREVIEW_SIDE_M / CHUNK_M)
        view.show(district(side, side), SceneWorld(context.scene).matrix)


class ChooseSeed(Reporting, bpy.types.Operator):
    """Use this seed, and lay its picture on the ground to sketch over"""

    bl_idname = "cityloom.choose_seed"
    bl_label = "Choose seed"
    bl_options = {"UNDO"}

    seed: IntProperty(name="Seed", description="One of those that were previewed", min=0, max=MAX_SEED)

    def run(self, context: bpy.types.Context) -> None:
        if self.seed not in previews.previews_in(context.scene):
            raise CityloomError(f"seed {self.seed} has no preview; press Preview six seeds first")
        context.scene.cityloom.seed = self.seed
        previews.lay_on_the_ground(context.scene, self.seed)
