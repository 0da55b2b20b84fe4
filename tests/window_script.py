"""Run by a Blender with a window: use the panel with the mouse and keyboard, as an artist would, and note what happens.

After `-- FOLDER`, `picker` has it use the pick tool instead, and `tutorial` take the manual's screenshots.
"""

import importlib
import json
import os
import sys
import traceback
from pathlib import Path

import bpy
from bpy_extras import view3d_utils
from mathutils import Euler

folder, *mode = sys.argv[sys.argv.index("--") + 1 :]
OPEN = {"artist": "district extend sketch edit", "picker": "pick", "tutorial": "district preview pick sketch"}
PANELS = {panel.bl_idname.split("_")[-1]: panel for panel in importlib.import_module("cityloom.panels.sidebar").PANELS}
for name, panel in PANELS.items():
    panel.bl_options = set() if name in OPEN[mode[0] if mode else "artist"].split() else {"DEFAULT_CLOSED"}
importlib.import_module("cityloom").register()
Stepped = importlib.import_module("cityloom.operators.stepped").Stepped
SceneWorld = importlib.import_module("cityloom.scene.world").SceneWorld
Picker = importlib.import_module("cityloom.scene.picking").Picker
read_sketch = importlib.import_module("cityloom.scene.sketch").read_sketch
drafts = importlib.import_module("cityloom.scene.drafts")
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
    seen["cancelled"] = chunks() + drafts.shown()
    for name, call in (("generated", "generate_district"), ("extended", "extend_world")):
        yield from click(call)
        stages = set()
        while Stepped.running is not None:
            stages |= {draft.stage for draft in drafts.shown()}
            yield
        seen[name] = chunks()
        seen.setdefault("drafted", sorted(stages & {"land", "massing"}))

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


def pixel_of(place):
    area = region("WINDOW")
    x, y = view3d_utils.location_3d_to_region_2d(area, view().spaces.active.region_3d, place)
    return area.x + x, area.y + y


def drag_between(start, end, **held):
    yield from send("MOUSEMOVE", "NOTHING", start)
    yield from send("LEFTMOUSE", "PRESS", start, **held)
    for share in (0.5, 1):
        yield from send("MOUSEMOVE", "NOTHING", [a + share * (b - a) for a, b in zip(start, end, strict=True)], **held)
    yield from send("LEFTMOUSE", "RELEASE", end, **held)
    yield from range(2)
    yield from finish()


def look_at(place, distance_m, tilt=0.6):
    seen_from = view().spaces.active.region_3d
    seen_from.view_location, seen_from.view_distance = place, distance_m
    seen_from.view_rotation = Euler((tilt, 0, 0)).to_quaternion()
    yield from range(3)


def picker():
    """The world at the path after `picker` has one street, which is dragged towards the houses across from this one."""
    stored = importlib.import_module("cityloom.core.storage.store").WorldFolder(Path(mode[1]))
    chunk = importlib.import_module("cityloom.scene.world").SceneChunk.new((0, 0), stored.read((0, 0)), massing=True)
    world().add(stored.header(), [chunk])
    level_m = Picker(world()).at((104, 216)).points[0, 2]
    roof, street, aside = (104, 216, level_m + 8.5), (300, 200, level_m), (300, 170, level_m)
    view().spaces.active.show_object_viewport_mesh = False
    view().spaces.active.clip_end = 20_000
    yield from set_up(prepare=False, by_distance=False, detail="massing")

    def state():
        picked = Picker(world())
        return [picked.at(roof[:2], ("building",)).facts["height_m"], bool(picked.at(aside[:2], ("street",)))]

    seen["before"] = state()
    while world().chunks()[0, 0].detail:
        yield
    yield from look_at(roof, 260, tilt=0.3)
    yield from click("pick()")
    yield from press("LEFTMOUSE", pixel_of(roof))
    seen["picked"] = bpy.context.scene.cityloom_pick.about
    x, y = pixel_of(roof)
    yield from drag_between((x, y), (x, y + 80), ctrl=True)
    seen["raised"] = state()
    yield from look_at(street, 260, tilt=0)
    yield from press("LEFTMOUSE", pixel_of(street))
    seen["street"] = bpy.context.scene.cityloom_pick.about
    yield from drag_between(pixel_of(street), pixel_of(aside))
    seen["dragged"] = state()
    yield from range(3)
    props = {item.name for item in world().chunks()[0, 0].own().values() if item.modifiers}
    instances = bpy.context.evaluated_depsgraph_get().object_instances
    seen["shows_props"] = bool(props) and props <= {each.parent.name for each in instances if each.is_instance}
    seen["undone"] = []
    for _ in range(2):
        yield from press("Z", ctrl=True)
        yield from range(3)
        seen["undone"].append(state())
    seen["pins"] = len(world().header().pins)


def tutorial():
    def save(name, *, meshes=True):
        view().spaces.active.show_object_viewport_mesh = meshes
        yield from send("MOUSEMOVE", "NOTHING", (300, 100))
        yield from range(12)
        with within():
            bpy.ops.screen.screenshot_area(filepath=str(Path(folder) / f"{name}.png"))
        view().spaces.active.show_object_viewport_mesh = False

    def stroke(*places, **settings):
        area = region("WINDOW")
        pixels = (pixel_of((x, y, 0)) for x, y in places)
        yield from draw(
            *(((x - area.x) / (area.width - region("UI").width), (y - area.y) / area.height) for x, y in pixels),
            **settings,
        )

    def run(call):
        yield from click(call)
        yield from finish()

    view().spaces.active.show_object_viewport_mesh = False
    yield from set_up(style="european", seed=4, reach=0, prepare=False)
    yield from run("preview_seeds()")
    yield from run("choose_seed(seed=4)")
    yield from save("tutorial-preview", meshes=False)
    bpy.utils.unregister_class(PANELS["preview"])  # A script cannot close a panel.
    yield from look_at((900, 500, 0), 6000, tilt=0)
    yield from stroke((1300, 1500), (900, 1000), (550, 550), (230, 230), mark_kind="water", brush_width=240)
    yield from stroke((-600, -250), (-350, -100), (-100, 20), (90, 110), mark_kind="arterial", mark_class="primary")
    yield from save("tutorial-sketch")
    yield from run("generate_district")
    yield from look_at((200, 150, 0), 750, tilt=0.8)
    yield from save("tutorial-town")

    things = [
        each for each in Picker(world()).buildings([(0, 0)]) if 14 < each.facts["height_m"] and len(each.points) < 8
    ]
    chosen = min(things, key=lambda each: abs(complex(*each.place) - (90 + 260j)))
    roof = (*chosen.place, chosen.points[0, 2] + chosen.facts["height_m"])
    yield from look_at((roof[0] + 25, roof[1], roof[2]), 130, tilt=1.0)
    yield from click("pick()")
    yield from press("LEFTMOUSE", pixel_of(roof))
    yield from press("ESC")
    seen["picked"] = bpy.context.scene.cityloom_pick.about
    yield from save("tutorial-pick")
    with within():
        bpy.ops.mesh.primitive_cone_add(radius1=5, radius2=3, depth=55, location=(-900, 0, 28))
    yield from run("use_object")
    seen["replaced"] = bpy.context.scene.cityloom_pick.about
    yield from save("tutorial-own")
    with within():
        bpy.ops.cityloom.export(filepath=str(Path(folder) / "harbour.fbx"), target="unity")
    seen["exported"] = (Path(folder) / "harbour.fbx").stat().st_size


def tick(steps=globals()[mode[0] if mode else "artist"]()):  # noqa: B008
    try:
        next(steps)
        return 0.05
    except StopIteration:
        pass
    except Exception:
        seen["error"] = traceback.format_exc()
    (Path(folder) / "seen.json").write_text(json.dumps(seen))
    importlib.import_module("cityloom.scene.warm").shut_down()
    os._exit(0)


bpy.app.timers.register(tick, first_interval=1, persistent=True)
