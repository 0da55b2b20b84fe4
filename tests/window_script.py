"""Run by a Blender with a window: use the panel with the mouse and keyboard, as an artist would, and note what happens.

After `-- FOLDER`, `pictures` has it make a real town and save the manual's screenshots there instead.
"""

import importlib
import json
import os
import sys
import traceback
from pathlib import Path

import bpy

for panel in importlib.import_module("cityloom.panels.sidebar").PANELS:
    if panel.bl_idname in ("CITYLOOM_PT_sketch", "CITYLOOM_PT_edit"):
        panel.bl_options = set()
importlib.import_module("cityloom").register()
Stepped = importlib.import_module("cityloom.operators.stepped").Stepped
SceneWorld = importlib.import_module("cityloom.scene.world").SceneWorld
read_sketch = importlib.import_module("cityloom.scene.sketch").read_sketch
folder, *mode = sys.argv[sys.argv.index("--") + 1 :]
seen, buttons = {}, {}


def window():
    return bpy.context.window_manager.windows[0]


def view():
    return next(area for area in window().screen.areas if area.type == "VIEW_3D")


def region(kind):
    return next(each for each in view().regions if each.type == kind)


def within(kind="WINDOW"):
    return bpy.context.temp_override(window=window(), area=view(), region=region(kind))


def send(name, value, place, **held):
    window().event_simulate(name, value, x=int(place[0]), y=int(place[1]), **held)
    yield


def press(name, place=(200, 400), **held):
    for event in (("MOUSEMOVE", "NOTHING"), (name, "PRESS"), (name, "RELEASE")):
        yield from send(*event, place, **held)


def button_under(place, ticks=0):
    """The call that it makes, as Blender would copy it."""
    yield from send("MOUSEMOVE", "NOTHING", place)
    yield from range(ticks)
    with within("UI"):
        if not bpy.ops.ui.copy_python_command_button.poll():
            return ""
        bpy.ops.ui.copy_python_command_button()
    return bpy.context.window_manager.clipboard


def open_our_tab():
    """A script cannot choose a tab, but the last one is ours."""
    view().spaces.active.show_region_ui = True
    yield from range(5)
    sidebar = region("UI")
    for down in range(100, 240, 25):
        yield from press("LEFTMOUSE", (sidebar.x + sidebar.width - 10, sidebar.y + sidebar.height - down))


def click(call):
    """Move down the sidebar until the mouse is on a button. Where each was seen is tried first."""
    sidebar = region("UI")
    heights = [buttons.get(call, sidebar.y), *range(sidebar.y + sidebar.height - 30, sidebar.y, -16)]
    for y in heights:
        x = sidebar.x + sidebar.width / 4
        found = yield from button_under((x, y))
        buttons[found.removeprefix("bpy.ops.cityloom.").removesuffix("()")] = y
        # Again, since the panel may have been about to change, or Blender may have answered for the step before.
        for again in (y, y + 16) if call in found else ():
            if call in (yield from button_under((x, again), ticks=4)):
                buttons[call] = again
                yield from press("LEFTMOUSE", (x, again))
                return
    raise LookupError(f"no button for {call} among {list(buttons)}")


def finish():
    while Stepped.running is not None:
        yield


def drag(*shares):
    """Through places given as shares of the view's width and height."""
    area = region("WINDOW")
    first, *others = ((area.x + u * (area.width - region("UI").width), area.y + v * area.height) for u, v in shares)
    yield from send("MOUSEMOVE", "NOTHING", first)
    yield from send("LEFTMOUSE", "PRESS", first)
    for place in others:
        yield from send("MOUSEMOVE", "NOTHING", place)
    yield from send("LEFTMOUSE", "RELEASE", (others or [first])[-1])


def draw(*shares, **settings):
    for name, value in settings.items():
        setattr(bpy.context.scene.cityloom, name, value)
    yield from range(2)
    yield from click("draw")
    yield from drag(*shares)
    yield from press("ESC")


def world():
    return SceneWorld(bpy.context.scene)


def chunks():
    return sorted(world().chunks())


def marks():
    return [mark.kind for mark in read_sketch(bpy.context.scene)]


def set_up(**settings):
    yield from press("ESC")
    for name, value in settings.items():
        setattr(bpy.context.scene.cityloom, name, value)
    yield from open_our_tab()
    with within():
        bpy.ops.ed.undo_push()


def artist():
    bpy.context.scene.cursor.location = (600, 10, 0)
    # Without a GPU, drawing the city would take most of the test's time.
    view().spaces.active.show_object_viewport_mesh = False
    yield from set_up(seed=1, landuse_mix="100% meadow", size=(1, 1), reach=0, prepare=False)
    yield from click("generate_district")
    while Stepped.progress is None or Stepped.progress.share == 0:
        yield
    seen["progress"] = Stepped.progress.label
    yield from press("ESC")
    yield from finish()
    seen["cancelled"] = chunks()
    for name, call in (("generated", "generate_district"), ("extended", "extend_world")):
        yield from click(call)
        yield from finish()
        seen[name] = chunks()

    yield from draw((0.4, 0.45), (0.5, 0.5), (0.6, 0.52))
    seen["drawn"] = marks()
    yield from click("apply_sketch")
    yield from finish()
    seen["applied"] = world().has("sketch")

    world().chunks()[1, 0].own()["ground_lod0"].location.z += 1
    yield from click("remove_chunk")
    yield from finish()
    seen["asked"] = chunks()
    yield from range(3)
    yield from press("RET", (region("UI").x, buttons["remove_chunk"]))
    yield from finish()
    seen["removed"] = chunks()

    seen["undone"] = []
    for look in (chunks, lambda: world().has("sketch"), marks, chunks, chunks):
        yield from press("Z", ctrl=True)
        yield from range(3)
        seen["undone"].append(look())
    seen["objects"] = sorted(item.name for item in bpy.context.scene.objects)


def pictures():
    def save(name):
        view().spaces.active.show_object_viewport_mesh = True
        yield from send("MOUSEMOVE", "NOTHING", (300, 100))
        yield from range(12)
        with within():
            bpy.ops.screen.screenshot_area(filepath=str(Path(folder) / f"{name}.png"))
        view().spaces.active.show_object_viewport_mesh = False

    bpy.data.batch_remove(list(bpy.data.objects))
    view().spaces.active.shading.studio_light = "paint.sl"
    view().spaces.active.show_object_viewport_mesh = view().spaces.active.overlay.show_floor = False
    yield from set_up(style="british", seed=2, reach=0, prepare=False)
    yield from click("generate_district")
    while Stepped.progress is None or Stepped.progress.share < 0.3:
        yield
    yield from save("progress")
    yield from finish()
    yield from draw((0.2, 0.42), (0.3, 0.47), (0.42, 0.47), (0.55, 0.42), (0.68, 0.41), (0.8, 0.45), mark_kind="river")
    yield from draw((0.5, 0.25), (0.5, 0.35), (0.48, 0.45), (0.5, 0.55), (0.52, 0.6), mark_kind="arterial")
    yield from draw((0.64, 0.55), mark_kind="height", brush_width=260)
    bpy.context.scene.cursor.location = (380, -300, 20)
    yield from click("lock(what='block')")
    yield from finish()
    yield from save("sketch")
    yield from click("apply_sketch")
    yield from finish()
    bpy.data.collections["Cityloom sketch"].hide_viewport = True
    bpy.context.scene.cursor.location = (250, 750, 20)
    yield from save("applied")


def tick(steps=pictures() if mode else artist()):  # noqa: B008
    try:
        next(steps)
        return 0.05
    except StopIteration:
        pass
    except Exception:
        seen["error"] = traceback.format_exc()
    (Path(folder) / "seen.json").write_text(json.dumps(seen))
    importlib.import_module("cityloom.scene.warm").stop()
    os._exit(0)


bpy.app.timers.register(tick, first_interval=1, persistent=True)
