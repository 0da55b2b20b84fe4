"""Pictures of regions in a scene: six in the panel, and the chosen one on the ground, to sketch over."""

from __future__ import annotations

from pathlib import Path

import bpy

from ..core.jobs.job import preview_path
from ..core.jobs.messages import Request
from ..core.world.region import PREVIEW_SIDE_M
from ..core.world.settings import MAX_SEED, Settings
from . import warm
from .steps import FindScene, Options, Steps, wait
from .world import SceneWorld

SEEDS_SHOWN = 6
_IMAGES = "cityloom_previews"
"""On a scene: the images, by their seeds."""
_ON_THE_GROUND = "cityloom_preview"
"""On a scene: the object that shows one."""


def draw_previews(find_scene: FindScene, settings: Settings, options: Options) -> Steps:
    """From the settings' own seed on."""
    seeds = [(settings.seed + step) % (MAX_SEED + 1) for step in range(SEEDS_SHOWN)]
    with warm.new_job(options.python) as job:
        job.start(Request("", settings=settings.as_json(), previews=seeds))
        yield from wait(job, 1.0)
        scene = find_scene()
        earlier = list(previews_in(scene).values())
        scene[_IMAGES] = {str(seed): _packed(preview_path(job.folder, seed)) for seed in seeds}
    lay_on_the_ground(scene, seeds[0])
    bpy.data.batch_remove(earlier)
    return f"Drew the regions of seeds {seeds[0]} to {seeds[-1]}"


def _packed(path: Path) -> bpy.types.Image:
    image = bpy.data.images.load(str(path))
    image.pack()
    image.filepath_raw = ""
    image.preview_ensure()
    return image


def previews_in(scene: bpy.types.Scene) -> dict[int, bpy.types.Image]:
    return dict(sorted((int(seed), image) for seed, image in scene.get(_IMAGES, {}).items() if image))


def lay_on_the_ground(scene: bpy.types.Scene, seed: int) -> None:
    item = scene.get(_ON_THE_GROUND)
    if item is None or not item.users_collection:
        item = scene[_ON_THE_GROUND] = bpy.data.objects.new("Cityloom preview", None)
        item.empty_display_type = "IMAGE"
        item.scale = (PREVIEW_SIDE_M, PREVIEW_SIDE_M, 1)
        item.empty_image_depth = "BACK"
        item.hide_select = True
        scene.collection.objects.link(item)
    item.parent = SceneWorld(scene).require_root_object()
    item.location.z = -0.5
    item.data = previews_in(scene)[seed]


def take_off_the_ground(scene: bpy.types.Scene) -> None:
    if (item := scene.get(_ON_THE_GROUND)) is not None:
        bpy.data.objects.remove(item)
        del scene[_ON_THE_GROUND]
