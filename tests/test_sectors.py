"""Streets and landuse are sampled only near the chunks that are asked for, and still join up."""

from collections import Counter

import numpy as np
import pytest
import shapely
from cityloom.core.execution.executor import in_tiles
from cityloom.core.execution.local import LocalExecutor
from cityloom.core.execution.pool import ProcessPool
from cityloom.core.formats.sketch_file import encode_sketch
from cityloom.core.generation.pipeline import Generator
from cityloom.core.generation.recipe import Recipe, Runtime
from cityloom.core.geometry import end_of
from cityloom.core.site.site import Site
from cityloom.core.storage.codec import encode_chunk
from cityloom.core.storage.header import Header
from cityloom.core.streets.border import meet_border, split_at
from cityloom.core.streets.sectors import sectors_of
from cityloom.core.world.chunk import chunk_bounds
from cityloom.core.world.inputs import Inputs
from cityloom.core.world.region import district
from cityloom.core.world.settings import Settings
from cityloom.core.world.sketch import Mark
from cityloom.core.world.street_graph import SHARED_ROAD, Edge


def first_quarters(site):
    return [site.quarter(key) for key in site.main_roads.quarters_touching(chunk_bounds((0, 0)))]


@pytest.mark.parametrize("style, seed", [("tokyo", 2), ("british", 1), ("countryside", 6)])
def test_sectors_tile_their_quarter_and_each_arterial_between_two_has_one_owner(style, seed):
    site = Site(Settings(style=style, seed=seed))
    counts = []
    for quarter in first_quarters(site):
        sectors = sectors_of(site, quarter)
        counts.append(len(sectors))
        outlines = [sector.outline for sector in sectors]
        assert shapely.area(outlines).sum() == pytest.approx(quarter.outline.area)
        assert (shapely.union_all(outlines) ^ quarter.outline).area < 1
        held = sorted(number for sector in sectors for number in sector.neighbourhoods)
        assert held == list(range(len(quarter.neighbourhoods)))
        assert Counter(edge for each in sectors for edge in each.own) == Counter(
            edge for each in sectors for edge in each.lent
        )
        for sector in sectors:
            beside = [other for other in sectors[: sector.number] if (other.outline & sector.outline).length]
            assert sector.earlier == tuple(other.number for other in beside)
    assert max(counts) > 1


def test_a_quarter_with_a_drawn_road_stays_whole():
    sketch = encode_sketch((Mark("one-way", (((100, 100), (300, 150)),)),))
    site = Site(Settings(style="tokyo", seed=2), inputs=Inputs(sketch=sketch))
    drawn_on = [quarter for quarter in first_quarters(site) if quarter.drawn]
    assert drawn_on and all(len(sectors_of(site, quarter)) == 1 for quarter in drawn_on)


def test_a_street_that_would_just_miss_a_junction_on_a_shared_road_ends_on_it():
    road = Edge(np.array([(0.0, 0), (300, 0)]), SHARED_ROAD)
    streets = [Edge(np.array([(x, 0.0), (x, 90)])) for x in (104, 200)]
    inner, border = meet_border([*streets, *split_at([road], {(104, 0), (200, 0)})], split_at([road], {(100, 0)}))
    assert [edge.ends[0] for edge in inner] == [(100, 0), (200, 0)]
    assert [edge.ends for edge in border] == [((0, 0), (100, 0)), ((100, 0), (200, 0)), ((200, 0), (300, 0))]


@pytest.fixture(scope="module")
def grid_town():
    generator = Generator(Settings(style="us-grid"), device="cpu")
    return generator, list({plan: None for coord in district(2, 2) for plan in generator.plans(coord)})


def test_a_first_district_samples_a_small_part_of_its_quarters(grid_town):
    generator, _ = grid_town
    sectors = [sector for _, divided in generator.divided.items() for sector in divided]
    sampled_m2 = sum(sector.outline.area for sector in sectors if sector.key in generator.traced)
    assert sampled_m2 < 0.4 * sum(sector.outline.area for sector in sectors)
    assert len(generator.landuse.windows.items()) <= 25


def test_a_grid_runs_on_across_the_arterials_between_sectors(grid_town):
    generator, plans = grid_town
    planned = [each for _, divided in generator.divided.items() for each in divided if each.key in generator.planned]
    between = shapely.union_all([edge.line for sector in planned for edge in sector.own])
    streets = [street for plan in plans for street in plan.streets if street.street_class == "residential"]
    arms = Counter(end_of(street.line, end) for street in streets for end in (0, -1))
    on_arterials = [count for node, count in arms.items() if between.dwithin(shapely.Point(node), 0.1)]
    assert len(on_arterials) > 20 and np.mean(np.array(on_arterials) == 2) > 0.5


def test_landuse_is_the_same_from_inside_out_as_from_outside_in():
    """These windows lie on both sides of where the order from the origin gives way to the phases."""
    near, far = (3000, -100, 3600, 100), (3500, -100, 4800, 100)
    first, second = (Generator(Settings(), device="cpu").landuse for _ in range(2))
    expected = first.cells(near)[1], first.cells(far)[1]
    assert np.array_equal(second.cells(far)[1], expected[1]) and np.array_equal(second.cells(near)[1], expected[0])


@pytest.mark.slow
def test_a_pool_that_shares_each_stage_makes_the_same_chunks(generator, chunks):
    recipe = Recipe(Header(generator.settings, 0, generator.fingerprint), Inputs(), Runtime("cpu"))
    local = LocalExecutor(ProcessPool(1))
    made = dict(local.chunks(recipe, in_tiles(list(chunks))))
    assert local.pool.cpu_seconds > 0.5
    assert made == {coord: encode_chunk(chunk) for coord, chunk in chunks.items()}
