"""The panel's controls, as a script calls them. What they do to the layout is tested on the core."""

import pytest
import shapely
from cityloom.cli import main
from cityloom.core.formats.sketch_file import decode_sketch, encode_sketch
from cityloom.core.storage.codec import decode_chunk
from cityloom.core.world.chunk import MARGIN_M
from cityloom.core.world.sketch import Mark
from conftest import QUICK_SEED
from layout_checks import buildings_in, inside
from places import grid_town, osm_text
from test_addon import add_cube
from test_exports import ufbx

SQUARE = ((170, 170), (440, 170), (440, 440), (170, 440))


def contents(world):
    return {coord: chunk.content for coord, chunk in world.chunks().items()}


def chunk_of(world, coord):
    return decode_chunk(world.chunks()[coord].content, "test")


@pytest.fixture
def at_a_block(bpy, chunks):
    """One that the chunk to the west does not see."""
    chunk, middle = chunks[0, 0], shapely.Point(280, 280)
    blocks = shapely.union_all([block.polygon for block in chunk.blocks if block.polygon.bounds[0] > MARGIN_M + 20])
    buildings = [building for building in chunk.buildings if blocks.contains(building.footprint)]
    bpy.context.scene.cursor.location.xy = inside(min(buildings, key=lambda each: each.footprint.distance(middle)))


def test_everything_has_a_tooltip_and_each_change_is_one_undo_step(bpy):
    from cityloom import registration

    ours = [each for each in registration._CLASSES if issubclass(each, bpy.types.Operator | bpy.types.PropertyGroup)]
    for each in ours:
        is_operator = issubclass(each, bpy.types.Operator)
        rna = getattr(bpy.ops.cityloom, each.bl_idname.split(".")[1]).get_rna_type() if is_operator else each.bl_rna
        shown = [p for p in rna.properties if p.is_runtime and not p.is_hidden]
        assert not is_operator or rna.description, each
        assert all(p.description and all(i.description for i in getattr(p, "enum_items", ())) for p in shown), each
    unchanging = {each.bl_idname.split(".")[1] for each in ours if "UNDO" not in getattr(each, "bl_options", {"UNDO"})}
    assert unchanging <= {"export", "save_settings", "save_sketch", "save_preset", "draw", "pick"}


@pytest.mark.slow
def test_a_marked_curve_is_applied_stored_in_the_file_and_shared_with_the_command_line(bpy, scene_world, tmp_path):
    from cityloom.scene.sketch import read_sketch
    from cityloom.scene.world import SceneWorld

    before, west = contents(scene_world), scene_world.chunks()[-1, 0].own()
    statue = add_cube(bpy, "Statue", scene_world.chunks()[0, 0].collection)
    bpy.ops.curve.primitive_bezier_circle_add(radius=120, location=(300, 300, 40))
    bpy.context.scene.cityloom.mark_kind = "keep-out"
    assert bpy.ops.cityloom.mark_curves() == bpy.ops.cityloom.apply_sketch() == {"FINISHED"}
    assert not buildings_in([chunk_of(scene_world, (0, 0))], shapely.Point(300, 300).buffer(119))
    assert contents(scene_world)[-1, 0] == before[-1, 0] and scene_world.chunks()[-1, 0].own() == west
    assert scene_world.chunks()[0, 0].others() == [statue] and "0,0 ground lod0" in bpy.data.objects

    bpy.ops.cityloom.save_sketch(filepath=str(tmp_path / "a.geojson"))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    world = SceneWorld(bpy.context.scene)
    assert world.inputs().sketch == (tmp_path / "a.geojson").read_bytes() == encode_sketch(read_sketch(world.scene))
    assert not any(chunk.is_edited(world.kit) for chunk in world.chunks().values())


def test_a_sketch_loads_as_curves_that_read_back_the_same(bpy, tmp_path):
    from cityloom.operators.draw import stroke_as_mark
    from cityloom.scene.sketch import read_sketch

    marks = (
        Mark("water", (SQUARE, ((200, 200), (250, 200), (250, 250))), closed=True),
        Mark("river", (((-3000.01, 5), (12.34, 56.78)),), width_m=25),
        Mark("height", (((1, 2),),), value=45.5),
        stroke_as_mark(((0, 0),), "landuse", "park", 100, outline=False),
    )
    (tmp_path / "a.geojson").write_bytes(encode_sketch(marks))
    for _ in range(2):
        bpy.ops.cityloom.load_sketch(filepath=str(tmp_path / "a.geojson"))
    assert read_sketch(bpy.context.scene) == marks
    assert shapely.Polygon(marks[-1].lines[0]).area == pytest.approx(7854, rel=0.02)


@pytest.mark.parametrize("add", ["bezier_curve", "nurbs_path", "nurbs_curve", "nurbs_circle"])
def test_a_curve_is_read_where_blender_draws_it(bpy, add):
    from cityloom.scene.curves import lines_of

    getattr(bpy.ops.curve, f"primitive_{add}_add")(radius=200, location=(30, 40, 0), rotation=(0, 0, 1))
    item = bpy.context.active_object
    ((line, closed),) = lines_of(item)
    drawn = shapely.points([(item.matrix_world @ vertex.co).xy for vertex in item.to_mesh().vertices])
    assert shapely.distance(shapely.LineString(line), drawn).max() < 1.5 and closed == ("circle" in add)


def test_hand_edits_are_not_overwritten_unasked_and_are_kept_when_they_are(bpy, scene_world, at_a_block):
    before, edited = contents(scene_world), scene_world.chunks()[0, 0].own()["buildings_lod0"]
    edited.data.vertices[0].co.z += 1
    for operator, options in (("reroll", {"what": "block"}), ("remove_chunk", {})):
        with pytest.raises(RuntimeError, match="edited by hand, in chunk 0,0; pass overwrite=True"):
            getattr(bpy.ops.cityloom, operator)(**options)
    assert contents(scene_world) == before and scene_world.chunks()[0, 0].own()["buildings_lod0"] == edited
    assert bpy.ops.cityloom.reroll(what="block", overwrite=True) == {"FINISHED"}
    assert contents(scene_world)[0, 0] != before[0, 0] and contents(scene_world)[-1, 0] == before[-1, 0]
    assert list(bpy.data.collections["Cityloom replaced edits"].objects) == [edited]
    assert not scene_world.chunks()[0, 0].is_edited(scene_world.kit)


def test_each_kind_of_hand_edit_is_noticed(bpy, scene_world):
    from cityloom.scene.hand_edits import is_edited

    own = scene_world.chunks()[0, 0].own()
    own["ground_lod0"].location.z += 1
    own["ground_lod1"].modifiers.new("Bevel", "BEVEL")
    own["ground_lod2"].data.materials[0] = bpy.data.materials.new("Mine")
    own["buildings_lod0"].data.uv_layers[0].data[0].uv.x += 1
    own["buildings_lod1"].data.polygons[0].material_index += 1
    own["colliders"].name, own["buildings_lod2"].hide_viewport = "Renamed", False
    found = {role for role, item in own.items() if is_edited(item, scene_world.kit)}
    assert found == {"ground_lod0", "ground_lod1", "ground_lod2", "buildings_lod0", "buildings_lod1"}
    bpy.data.objects.remove((west := scene_world.chunks()[-1, 0]).own()["colliders"])
    assert west.is_edited(scene_world.kit)


def test_a_lock_holds_until_it_is_undone_and_a_chunk_can_then_be_removed(bpy, scene_world, at_a_block):
    before = contents(scene_world)
    assert bpy.ops.cityloom.lock(what="block") == {"FINISHED"}
    for operator, options in (("reroll", {"what": "block"}), ("remove_chunk", {})):
        with pytest.raises(RuntimeError, match="locked"):
            getattr(bpy.ops.cityloom, operator)(**options)
    assert contents(scene_world) == before
    assert bpy.ops.cityloom.unlock(what="block") == bpy.ops.cityloom.remove_chunk() == {"FINISHED"}
    assert contents(scene_world) == {(-1, 0): before[-1, 0]} and "0,0 ground lod0" not in bpy.data.objects


def test_extend_follows_a_curve_and_a_camera(bpy):
    from cityloom.operators.generate import wanted_chunks

    scene = bpy.context.scene
    bpy.ops.curve.primitive_nurbs_path_add(radius=300, location=(700, 100, 0))
    scene.cityloom.extend_around, scene.cityloom.reach = "CURVE", 0
    assert wanted_chunks(bpy.context) == [(0, 0), (1, 0), (2, 0)]
    bpy.ops.object.camera_add(rotation=(1.5, 0, 0))
    scene.camera, scene.cityloom.extend_around = bpy.context.active_object, "CAMERA"
    for frame, x in ((100, -1300), (1, 10)):
        scene.camera.location = (x, 200, 50)
        scene.camera.keyframe_insert("location", frame=frame)
    assert sorted(wanted_chunks(bpy.context)) == [(-3, 0), (-2, 0), (-1, 0), (0, 0), (0, 1)]


@pytest.mark.tools
def test_a_place_and_a_terrain_are_kept_with_the_world_until_one_is_removed(bpy, tmp_path):
    from cityloom.scene.world import SceneWorld

    (tmp_path / "a.osm").write_text(osm_text(grid_town()))
    world, chosen = SceneWorld(bpy.context.scene), bpy.context.scene.cityloom
    chosen.size, chosen.detail, chosen.landuse_mix = (1, 1), "massing", "100% meadow"
    chosen.seed = QUICK_SEED
    assert bpy.ops.cityloom.import_place(filepath=str(tmp_path / "a.osm"), keep="all") == {"FINISHED"}
    bpy.ops.mesh.primitive_plane_add(size=3000, location=(0, 0, 55))
    assert bpy.ops.cityloom.use_terrain() == {"FINISHED"}
    chunk = chunk_of(world, (0, 0))
    assert abs(chunk.terrain.ground_m - 55).max() < 0.1 and sum(b.id.startswith("real") for b in chunk.buildings) > 10
    assert set(world.inputs().parts()) == {"place", "terrain"}
    assert bpy.ops.cityloom.forget(what="place") == {"FINISHED"}
    assert not any(building.id.startswith("real") for building in chunk_of(world, (0, 0)).buildings)
    (tmp_path / "a.r16").write_bytes(b"\xff" * 2 * 9**2)
    assert bpy.ops.cityloom.load_heightmap(filepath=str(tmp_path / "a.r16"), size=3000, high=30) == {"FINISHED"}
    assert abs(chunk_of(world, (0, 0)).terrain.ground_m - 30).max() < 0.1 and set(world.inputs().parts()) == {"terrain"}


@pytest.mark.slow
def test_distant_chunks_lose_detail_unload_export_and_come_back_but_edited_ones_stay(bpy, scene_world, tmp_path):
    def shown(coord):
        return {role for role, item in scene_world.chunks()[coord].own().items() if not item.hide_viewport}

    def move(x):
        bpy.context.scene.cursor.location = (x, 256, 0)
        assert bpy.ops.cityloom.update_detail() == {"FINISHED"}

    before, full = contents(scene_world), shown((0, 0))
    scene_world.chunks()[-1, 0].own()["ground_lod0"].location.z += 1
    for x, lod in ((2600, 1), (5000, 2)):
        move(x)
        assert shown((0, 0)) == {f"ground_lod{lod}", f"buildings_lod{lod}"}
    move(9000)
    assert not scene_world.chunks()[0, 0].own() and "ground_lod0" in shown((-1, 0))
    bpy.ops.cityloom.export(filepath=str(tmp_path / "out"), target="unity")
    assert "Chunk_0_0_Buildings_LOD0" in ufbx(tmp_path / "out/chunks/Chunk_0_0.fbx")["nodes"]
    assert not scene_world.chunks()[0, 0].own()
    move(0)
    assert shown((0, 0)) >= full and contents(scene_world) == before


def test_a_saved_preset_fills_the_panel_and_the_command_line(bpy, world, capfd):
    chosen = bpy.context.scene.cityloom
    chosen.relief = 0.5
    bpy.ops.cityloom.save_preset(name="Flat town")
    bpy.ops.cityloom.use_preset(name="downtown")
    assert chosen.style == "new-york"
    bpy.ops.cityloom.use_preset(name="Flat town")
    assert (chosen.style, chosen.relief) == ("european", 0.5)
    assert main(["extend", str(world.path), "--chunk", "5,5", "--preset", "flat-town"]) == 1
    assert "relief 2.5, not 0.5" in capfd.readouterr().err


def test_a_blend_from_the_command_line_has_its_sketch_as_curves(bpy, world, tmp_path):
    from cityloom.scene.sketch import read_sketch
    from cityloom.scene.world import SceneWorld

    world.remove((-1, 0))
    marks = (Mark("arterial", (((5000, 0), (6000, 0)),)),)
    (tmp_path / "a.geojson").write_bytes(encode_sketch(marks))
    assert (
        main(
            [
                "update",
                str(world.path),
                "--sketch",
                str(tmp_path / "a.geojson"),
                "--massing",
                "--export",
                str(tmp_path / "a.blend"),
            ]
        )
        == 0
    )
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    assert read_sketch(bpy.context.scene) == marks == decode_sketch(SceneWorld(bpy.context.scene).inputs().sketch)
