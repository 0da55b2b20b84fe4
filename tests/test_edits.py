"""Locks, rerolls and removal."""

from dataclasses import replace
from statistics import median

import pytest
import shapely
from cityloom.cli import main
from cityloom.core.blocks.examples import code_at
from cityloom.core.edits.editor import Editor
from cityloom.core.edits.growing import grow
from cityloom.core.edits.stored import Stored
from cityloom.core.errors import WorldError
from cityloom.core.storage.codec import read_chunk
from cityloom.core.world.chunk import RIM_M
from cityloom.core.world.cutting import box_of
from cityloom.core.world.layers.declarations import ACCESS, PLOTS
from cityloom.core.world.layout import join_chunks
from cityloom.core.world.region import along
from layout_checks import assert_whole, buildings_in, inside, stored_bytes, stored_chunks


@pytest.fixture
def block(town):
    """One with many buildings, well inside chunk 0,0."""
    chunk = read_chunk(town, (0, 0))
    within = [each.polygon for each in chunk.blocks if box_of((0, 0), -40).contains(each.polygon)]
    return max(within, key=lambda polygon: len(buildings_in([chunk], polygon)))


def middle(polygon):
    return polygon.point_on_surface().coords[0]


def lone_building(chunk, block):
    """As far from the block as the inside of the chunk allows."""
    return max(
        buildings_in([chunk], box_of(chunk.coord, -90)), key=lambda each: (each.footprint.distance(block), each.id)
    )


def on_plot_of(building, chunk):
    return {each for each in chunk.buildings if each.plot == building.plot}


def built_m2(chunk, area):
    """A count would not tell how much is built: a district may be drawn as a few large buildings or many small ones."""
    return sum(each.footprint.area for each in buildings_in([chunk], area))


def changed(town, before):
    return {coord for coord, content in stored_bytes(town).items() if content != before[coord]}


@pytest.mark.parametrize("buildings_only", [False, True])
def test_rerolling_a_chunk_keeps_its_locks_and_its_neighbours(town, chunks, block, buildings_only):
    editor, before, old = Editor(town), stored_bytes(town), chunks[0, 0]
    editor.lock("block", *middle(block))
    editor.lock("building", *inside(kept := lone_building(old, block)))
    assert editor.reroll_chunks([(0, 0)], buildings_only=buildings_only) == [(0, 0)]
    new, free = read_chunk(town, (0, 0)), box_of((0, 0), -70) - block
    assert changed(town, before) == {(0, 0)}
    assert buildings_in([new], block) == buildings_in([old], block)
    reaching_out = {plot.id for plot in PLOTS.all_in(old) if not box_of((0, 0), -RIM_M).contains(plot.polygon)}
    reaching_out |= {way.plot for way in ACCESS.all_in(old) if not box_of((0, 0), -RIM_M).contains(way.line)}
    stayed = buildings_in([new], free) & buildings_in([old], free)
    assert kept in stayed and {each.plot for each in stayed} <= {kept.plot, *reaching_out}
    assert built_m2(new, free) > built_m2(old, free) / 2
    assert (new.streets == old.streets and new.landuse == old.landuse) == buildings_only
    assert shapely.union_all([street.line for street in new.streets]).buffer(0.1).contains(block.exterior)
    assert_whole(town)


@pytest.mark.parametrize("buildings_only", [False, True])
def test_rerolling_a_block_changes_that_block_alone(town, chunks, block, buildings_only):
    editor, before, old = Editor(town), stored_bytes(town), chunks[0, 0]
    editor.lock("building", *inside(kept := min(buildings_in([old], block), key=lambda each: each.id)))
    seen = [buildings_in([old], block)]
    for _ in range(2):
        assert editor.reroll_block(*middle(block), buildings_only=buildings_only) == [(0, 0)]
        new = read_chunk(town, (0, 0))
        assert all(buildings_in([new], block) & earlier == on_plot_of(kept, old) for earlier in seen)
        seen.append(buildings_in([new], block))
    assert changed(town, before) == {(0, 0)} and len(seen[-1]) > 3
    assert set(new.buildings) - seen[-1] == set(old.buildings) - seen[0]
    assert (new.streets, new.terrain) == (old.streets, old.terrain)
    assert new.landuse == old.landuse or not buildings_only
    assert_whole(town)


def test_a_block_on_a_border_is_rerolled_whole_and_the_world_grows_on_along_the_same_streets(world, chunks):
    corner = shapely.Point(0, 120)
    place = inside(min(chunks[0, 0].buildings, key=lambda each: each.footprint.distance(corner)))
    block, old = Stored(world).block_at(*place), stored_chunks(world)
    assert Editor(world).reroll_block(*place, buildings_only=True) == [(-1, 0), (0, 0)]
    assert buildings_in(stored_chunks(world), block).isdisjoint(buildings_in(old, block))
    assert list(grow(world, [(0, -1)], device="cpu")) == [(0, -1)]
    assert read_chunk(world, (0, -1)).streets == chunks[0, -1].streets
    assert_whole(world)


def test_rerolled_blocks_follow_a_picked_one(town, chunks, generator, block):
    tallest = max(chunks[0, 0].buildings + chunks[-1, 0].buildings, key=lambda each: each.height_m)
    code = code_at(generator.networks("blocks"), join_chunks(chunks.values()), *inside(tallest))
    heights = []
    for change in (-1.0, 0.7):
        like = [*code[:-2], code[-2] + change, code[-1] + change]
        Editor(town).reroll_block(*middle(block), replace(generator.settings, like=(like,)), buildings_only=True)
        heights.append(median(each.height_m for each in buildings_in(stored_chunks(town), block)))
    assert heights[1] > 2.5 * heights[0] and town.header().settings == generator.settings


def test_a_new_seed_keeps_what_is_locked(world, generator, block):
    editor, before, old = Editor(world), stored_bytes(world), stored_chunks(world)
    for coord in ((-1, -1), (0, -1)):
        editor.remove([coord])
    editor.lock("chunk", -1, 1)
    editor.lock("block", *middle(block))
    assert editor.regenerate(replace(generator.settings, seed=5, style="british")) == [(0, 0)]
    assert changed(world, before) == {(0, 0)} and read_chunk(world, (0, 0)).style == "british"
    assert {replace(each, style="") for each in buildings_in(stored_chunks(world), block)} == buildings_in(old, block)
    assert_whole(world)
    with pytest.raises(WorldError, match="water and hills"):
        editor.regenerate(replace(generator.settings, relief=0))


def test_the_commands_lock_refuse_unlock_reroll_and_remove(town, block, capfd):
    def run(command, *options):
        return main([command, str(town.path), *options]), "".join(capfd.readouterr())

    before, place = stored_bytes(town), "{:.1f},{:.1f}".format(*middle(block))
    assert run("lock", "--chunk", "-1,0", "--block", place) == (0, "town: 1 block, 1 chunk locked\n")
    for command, message in (
        (("reroll", "--chunk", "-1,0"), "-1,0 is locked"),
        (("reroll", "--block", place), "is locked"),
        (("remove", "--chunk", "-1,-1", "--chunk", "0,0"), "holds a locked block"),
    ):
        status, text = run(*command)
        assert status == 1 and message in text and stored_bytes(town) == before
    assert run("unlock", "--all") == (0, "town: nothing locked\n")
    assert "changed 0,0" in run("reroll", "--block", place, "--buildings", "--preset", "downtown")[1]
    assert run("remove", "--chunk", "-1,0")[0] == 0
    assert changed(town, before) == {(0, 0)} and (-1, 0) not in town.coords()


def test_a_dry_run_lists_the_chunks_along_a_line(world, tmp_path, capfd):
    (tmp_path / "road.geojson").write_text('{"type": "LineString", "coordinates": [[10, 10], [1200, 10], [1200, 600]]}')
    assert main(["extend", str(world.path), "--along", str(tmp_path / "road.geojson"), "--dry-run"]) == 0
    assert capfd.readouterr().out == "would add 3 chunks: 1,0 2,0 2,1\n" and len(world.coords()) == 2
    assert len(along([[(10, 10), (600, 10)]], 1)) == 12
