"""Edits of single buildings, streets and props: they are stored, they last, and they change nothing else."""

import json
import random
import shutil
from collections import Counter
from dataclasses import replace

import cityloom
import numpy as np
import pytest
import shapely
from cityloom.cli import main
from cityloom.core.edits.editor import Editor
from cityloom.core.edits.hand_editor import HandEditor
from cityloom.core.errors import CityloomError, WorldError
from cityloom.core.execution.executor import Executor
from cityloom.core.formats.sketch_file import encode_sketch
from cityloom.core.generation.recipe import Runtime
from cityloom.core.meshing.chunk_meshes import props_of
from cityloom.core.site.paint import area_of
from cityloom.core.site.site import Site
from cityloom.core.storage.codec import encode_chunk, read_chunk
from cityloom.core.storage.store import WorldFolder
from cityloom.core.world.chunk import chunk_at
from cityloom.core.world.inputs import Inputs
from cityloom.core.world.sketch import Mark
from hand_edit_checks import Artist, assert_same_beyond, buildings_of, middle_of, streets_in, things_beyond
from layout_checks import assert_whole, inside, stored_bytes
from mesh_checks import flat_chunk, street_of

QUICK = (
    *("resize", "move", "reshape", "delete", "reset", "draw", "add_prop", "lock", "unlock", "reroll_block"),
    *("bend_street", "widen_street", "delete_street", "draw_street"),
)


@pytest.fixture(scope="module")
def executor():
    return Executor(Runtime("cpu"))


@pytest.fixture
def house(world):
    """An ordinary one, well within the world."""
    found = [each for each in buildings_of(world).values() if 120 < each.footprint.area < 400 and not each.parts]
    return min(found, key=lambda each: each.footprint.distance(shapely.Point(200, 250)))


@pytest.fixture
def side_street(world):
    streets = streets_in(world)
    arms = Counter(end for each in streets for end in each.line.boundary.geoms)
    found = [each for each in streets if each.street_class == "residential" and each.line.length > 70]
    found = [each for each in found if sum(arms[end] > 2 for end in each.line.boundary.geoms) == 2]
    return min(found, key=lambda each: each.line.centroid.distance(shapely.Point(0, 250)))


def take_step(artist, name):
    """An edit that is refused changes nothing. Returns whether it was made."""
    world = artist.world
    steps = getattr(artist, name)()
    area = next(steps, None)
    stored, header = stored_bytes(world), world.header()
    before = area is not None and things_beyond(world, area)
    try:
        next(steps, None)
    except WorldError:
        assert (stored_bytes(world), world.header()) == (stored, header)
        return False
    if before:
        assert_same_beyond(before, artist.world, area)
    assert_whole(artist.world)
    artist.assert_kept()
    return True


def work_at_random(world, executor, seed, *, rounds):
    rng = random.Random(seed)
    artist = Artist(world, executor, rng)
    names = [*(rounds * QUICK), "save_and_reopen", "reroll_chunk", "extend"]
    made = [name for name in rng.sample(names, len(names)) if take_step(artist, name)]
    assert len(made) > 0.6 * len(names) and {"reroll_chunk", "extend"} <= set(made)
    artist.assert_meshed()


@pytest.mark.slow
def test_edits_last_through_any_sequence_of_others_and_of_rerolls_locks_saves_and_extensions(world, executor):
    work_at_random(world, executor, 0, rounds=1)


@pytest.mark.tools
@pytest.mark.parametrize("seed", range(1, 5))
def test_edits_last_through_long_sequences(world, executor, seed):
    work_at_random(world, executor, seed, rounds=4)


def test_a_taller_building_has_more_storeys_and_a_reset_brings_back_every_byte_of_it(world, house):
    editor, before = HandEditor(world), buildings_of(world)
    editor.edit_building(house.id, {"height_m": 42})
    editor.edit_building(inside(house), {"facade": "limestone", "colour": "#AA5533", "roof": "mansard"})
    after = buildings_of(world)
    edited = after.pop(house.id)
    assert (edited.height_m, edited.wall, edited.colour, edited.roof) == (42, "limestone", "#aa5533", "mansard")
    assert 2.8 < 42 / edited.storeys < 4.2 and after.items() <= before.items() and len(after) == len(before) - 1
    editor.reset_building(inside(house))
    assert buildings_of(world) == before and not world.header().pins


def test_neighbours_give_way_to_a_larger_building_and_come_back_after_a_reset(world, house):
    editor, before = HandEditor(world), buildings_of(world)
    other = min(
        (each for each in before.values() if each != house), key=lambda each: each.footprint.distance(house.footprint)
    )
    both = shapely.union_all([house.footprint, other.footprint]).buffer(0.05, join_style="mitre")
    editor.edit_building(house.id, {"footprint": list(both.simplify(0.1).exterior.coords)})
    assert other.id not in buildings_of(world)
    assert_whole(world)
    editor.reset_building(house.id)
    assert {name: each.footprint for name, each in buildings_of(world).items()} == {
        name: each.footprint for name, each in before.items()
    }


def test_an_edit_that_cannot_be_made_names_its_cause_and_changes_nothing(world, house, side_street):
    editor, before = HandEditor(world), stored_bytes(world)
    onto_the_street = np.subtract(middle_of(side_street), inside(house)).tolist()
    far = np.add(inside(house), (0, 10)).tolist()
    for message, attempt in {
        "stand on a street": lambda: editor.edit_building(house.id, {"move": onto_the_street}),
        "no chunk at": lambda: editor.edit_building(house.id, {"move": (0, 900)}),
        "must not cross itself": lambda: editor.add_building({"footprint": [(0, 0), (9, 9), (9, 0), (0, 9)]}),
        "do not fit": lambda: editor.edit_building(house.id, {"height_m": 6, "storeys": 9}),
        "unknown colour": lambda: editor.edit_building(house.id, {"colour": "sky"}),
        "no building 'x'": lambda: editor.delete_building("x"),
        "has been edited": lambda: editor.reset_building(house.id),
        "run along another": lambda: editor.add_street({"line": list(side_street.line.offset_curve(2).coords)}),
        "too narrow": lambda: editor.edit_street(middle_of(side_street), {"lanes": 4, "width_m": 6}),
        "from 8 to": lambda: editor.add_street({"line": [far, far]}),
    }.items():
        with pytest.raises(CityloomError, match=message):
            attempt()
    assert stored_bytes(world) == before and not world.header().pins


def test_a_deleted_street_makes_one_block_of_two_and_drawing_it_again_parts_them(world, executor, side_street):
    def blocks_beside():
        sides = [side_street.line.offset_curve(by_m).interpolate(0.5, normalized=True) for by_m in (-3, 3)]
        chunk = read_chunk(world, chunk_at(*middle_of(side_street)))
        return {block for block in chunk.blocks for side in sides if block.polygon.contains(side)}

    editor = HandEditor(world, executor)
    editor.delete_street(middle_of(side_street))
    assert len(blocks_beside()) == 1 and not any(
        each.line.dwithin(shapely.Point(middle_of(side_street)), 3) for each in streets_in(world)
    )
    editor.add_street({"line": list(side_street.line.coords), "street_class": "tertiary", "oneway": True})
    (drawn,) = [each for each in streets_in(world) if each.line.dwithin(shapely.Point(middle_of(side_street)), 1)]
    assert len(blocks_beside()) == 2 and drawn.oneway and drawn.width_m > side_street.width_m
    assert all(
        sum(each.line.boundary.intersects(end) for each in streets_in(world)) > 2 for end in drawn.line.boundary.geoms
    )
    assert_whole(world)


def test_props_that_are_moved_added_or_deleted_stay_so(street):
    def places(kind):
        return {
            (round(x), round(y))
            for x, y in props_of(read_chunk(street, (0, 0))).get(kind, np.zeros((0, 6)))[:, :2].tolist()
        }

    editor = HandEditor(street)
    kind = max(props := props_of(read_chunk(street, (0, 0))), key=lambda kind: len(props[kind]) * ("car" in kind))
    first, second, *others = sorted(places(kind))
    editor.edit_prop(first, {"kind": kind})
    editor.edit_prop(second, {"kind": kind, "to": (30, 40)})
    editor.edit_prop((30, 40), {"to": (50, 60)})
    editor.edit_prop(None, {"kind": "bench", "to": (70, 80)})
    assert places(kind) == {(50, 60), *others} and (70, 80) in places("bench")
    editor.reset_props([(0, 0)])
    assert places(kind) == {first, second, *others}


def test_buildings_with_no_plots_or_paths_are_edited_as_imported_ones_must_be(world):
    bare = [replace(each, plot="", door=()) for each in street_of("british", count=2).buildings]
    world.remove((-1, 0))
    world.write((0, 0), encode_chunk(flat_chunk("british", street_of("british").streets, bare)))
    editor = HandEditor(world)
    editor.delete_building("a.0.0")
    editor.edit_building("a.1.0", {"move": (0, 5)})
    assert "a.0.0" not in buildings_of(world) and buildings_of(world)["a.1.0"].footprint.bounds[1] == 217


def test_a_small_mark_changes_the_one_house_under_it(world, executor, house):
    editor, before = Editor(world, executor), buildings_of(world)
    outline = tuple(house.footprint.buffer(-0.5).exterior.coords)
    editor.update(Inputs(sketch=encode_sketch((Mark("height", (outline,), True, 60),))))
    after = buildings_of(world)
    assert 52 < after.pop(house.id).height_m < 68 and after.items() <= before.items()

    editor.add_obstacle(outline)
    assert set(before) - set(buildings_of(world)) == {house.id} and not world.header().stale
    for _ in range(2):
        editor.reroll_block(*inside(house), buildings_only=True)
        assert all((each.footprint & shapely.Polygon(outline)).area < 0.5 for each in buildings_of(world).values())
    assert_whole(world)


def test_a_keep_out_dab_on_a_house_that_reaches_over_the_street_changes_only_what_it_covers(
    world, executor, side_street
):
    before, streets = buildings_of(world), streets_in(world)
    middle = shapely.Point(middle_of(side_street))
    house = min(before.values(), key=lambda each: each.footprint.distance(middle))
    dab = Mark(
        "keep-out", ((inside(house),),), False, None, 2 * side_street.line.distance(shapely.Point(inside(house)))
    )
    Editor(world, executor).update(Inputs(sketch=encode_sketch((dab,))))
    after = buildings_of(world)
    assert after.get(house.id) != house and after.keys() <= before.keys() and streets_in(world) == streets
    assert all(each.footprint.intersects(area_of(dab)) for each in before.values() if after.get(each.id) != each)


def test_the_command_and_the_api_make_the_same_edit(street, tmp_path, capfd):
    copy = shutil.copytree(street.path, tmp_path / "copy")
    with cityloom.World.open(copy) as other:
        house = other.buildings()[0]
        assert other.edit_building(house.id, height_m=30, kind="Office").changed == [(0, 0)]
        assert [(pin.kind, pin.name) for pin in other.edits()] == [("building", house.id)]
    place = "{:.1f},{:.1f}".format(*inside(house))
    assert main(["edit", str(street.path), "--building", place, "--height", "30", "--type", "office", "--json"]) == 0
    assert json.loads(capfd.readouterr().out)["changed"] == [[0, 0]]
    assert stored_bytes(street) == stored_bytes(WorldFolder(copy))
    for arguments, message in (
        (["--building", place], "say what to change"),
        (["--building", place, "--lanes", "2"], "--lanes does not apply"),
        (["--street", "new", "--class", "primary"], "needs --line"),
        (["--building", place, "--model", "none.glb"], "must be a file that exists"),
    ):
        assert main(["edit", str(street.path), *arguments]) and message in capfd.readouterr().err


def test_a_drawn_street_gets_buildings_of_its_own_alongside(world, executor):
    before, line = buildings_of(world), shapely.LineString([(100, 100), (250, 200), (400, 230)])
    HandEditor(world, executor).add_street({"line": list(line.coords)})
    new = [each for name, each in buildings_of(world).items() if name not in before]
    assert new and all(each.footprint.within(line.buffer(60)) for each in new)
    assert_whole(world)


@pytest.mark.parametrize(("kind", "value", "reach_m"), [("landuse", "park", 150), ("obstacle", None, 12)])
def test_main_roads_and_arterials_go_round_a_painted_park_and_an_obstacle(generator, kind, value, reach_m):
    def roads_of(site):
        quarters = [site.quarter(key) for key in site.main_roads.quarters_touching((-400, -400, 400, 400))]
        main = [line for each in quarters for road in each.main_roads for line in road.paved_lines()]
        return shapely.union_all([*main, *(line for each in quarters for line, _ in (*each.arterials, *each.drawn))])

    area = shapely.get_point(shapely.shortest_line(roads_of(generator.site), shapely.Point(0, 100)), 0).buffer(
        reach_m, quad_segs=3
    )
    mark = Mark(kind, (tuple(area.exterior.coords),), True, value)
    roads = roads_of(Site(generator.settings, inputs=Inputs(sketch=encode_sketch((mark,)))))
    assert not roads.intersects(area) and (roads & area.buffer(20)).length > area.length
