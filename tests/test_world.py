from dataclasses import replace

import numpy as np
import pytest
import shapely
from cityloom.core.edits.growing import grow
from cityloom.core.generation.pipeline import Generator
from cityloom.core.storage.codec import encode_chunk, read_chunk
from cityloom.core.world.chunk import TERRAIN_STEP_M, Street, chunk_at
from cityloom.core.world.cutting import cut_streets, join_streets
from cityloom.core.world.layout import join_chunks
from cityloom.core.world.settings import Settings
from cityloom.core.world.vocabulary import BUILDING_USES, KEPT_FREE_USES
from conftest import QUICK_SEED
from layout_checks import assert_clean, assert_meet, overlap_m2


@pytest.mark.slow
def test_chunks_grown_one_at_a_time_in_reverse_equal_those_made_together(generator, chunks):
    """Other tests make each of them alone, in a fresh worker."""
    backwards = Generator(generator.settings, device="cpu")
    for coord in reversed(chunks):
        assert encode_chunk(backwards.chunk(coord)) == encode_chunk(chunks[coord])


def test_streets_and_terrain_meet_at_every_border(chunks):
    pairs = [(a, b) for a in chunks for b in ((a[0] + 1, a[1]), (a[0], a[1] + 1)) if b in chunks]
    assert len(pairs) == 4
    for a, b in pairs:
        assert_meet(chunks[a], chunks[b])


def test_the_layout_is_clean(chunks, bridge_chunk):
    assert_clean(list(chunks.values()))
    assert_clean([bridge_chunk])


def test_buildings_are_described_and_keep_off_parks(chunks):
    layout = join_chunks(chunks.values())
    assert len(layout.buildings) > 500
    for building, coord in layout.buildings:
        assert building.use in BUILDING_USES and building.storeys >= 1 and 2 < building.height_m < 700
        assert chunk_at(*building.footprint.centroid.coords[0]) == coord
    free = [area.polygon for area in layout.landuse if area.use in KEPT_FREE_USES]
    assert free and overlap_m2([building.footprint for building, _ in layout.buildings], free) < 0.1


def test_roads_are_no_steeper_than_twelve_percent(chunks, bridge_chunk):
    for chunk in (*chunks.values(), bridge_chunk):
        assert 0.01 < np.hypot(*np.gradient(chunk.terrain.grade_m, TERRAIN_STEP_M)).max() < 0.12


def street_length_m(**settings):
    plans = Generator(Settings(seed=QUICK_SEED, **settings), device="cpu").plans((0, 0))
    return sum(street.line.length for plan in plans for street in plan.streets)


@pytest.mark.slow
def test_density_raises_street_length():
    assert street_length_m(density=1.4) > 1.4 * street_length_m(density=0.7)


@pytest.mark.slow
def test_asking_for_a_mix_yields_it():
    generator = Generator(Settings(seed=3, landuse_mix="60% forest, 40% meadow", water=0, relief=0), device="cpu")
    layout = join_chunks(generator.chunk((x, y), buildings=False) for x in range(-2, 2) for y in range(-2, 2))
    share = {
        use: sum(area.polygon.area for area in layout.landuse if area.use == use) / shapely.box(*layout.bounds).area
        for use in ("forest", "meadow")
    }
    assert share == pytest.approx({"forest": 0.6, "meadow": 0.4}, abs=0.08)


@pytest.mark.slow
def test_new_chunks_join_stored_ones_that_have_other_settings(world, generator):
    before = {coord: world.read(coord) for coord in world.coords()}
    other = replace(generator.settings, style="us-suburb")
    assert len(list(grow(world, [(0, 0), (1, 0), (0, 1)], other, may_change=True, device="cpu"))) == 2
    assert {coord: world.read(coord) for coord in before} == before
    old, east, north = (read_chunk(world, coord) for coord in ((0, 0), (1, 0), (0, 1)))
    assert (east.style, east.revision) == ("us-suburb", 1)
    assert_meet(old, east)
    assert_meet(old, north)
    assert_clean([old, east, north])


@pytest.mark.slow
def test_local_workers_make_the_same_chunks(world, chunks):
    pytest.importorskip("distributed")
    assert list(grow(world, [(0, -1)], jobs=2, device="cpu")) == [(0, -1)]
    assert world.read((0, -1)) == encode_chunk(chunks[0, -1])


def test_a_loop_that_a_border_cuts_is_joined_again_at_its_junction():
    stem = Street(shapely.LineString([(650, 100), (560, 100)]), "residential", 6, 2)
    loop = replace(stem, line=shapely.LineString([(560, 100), (480, 140), (480, 60), (560, 100)]))
    pieces = [each for west in (0, 512) for each in cut_streets([stem, loop], shapely.box(west, 0, west + 512, 512))]
    assert len(pieces) > 2
    assert [street.line.coords[0] for street in join_streets(pieces) if street.line.is_closed] == [(560, 100)]
