from dataclasses import replace

import numpy as np
import pytest
import shapely
from cityloom.core.blocks.cleanup import Yard
from cityloom.core.blocks.code import CODE, LAYOUT
from cityloom.core.blocks.examples import built_plots, code_at, given_codes
from cityloom.core.blocks.neighbourhood import Block, Neighbourhood
from cityloom.core.blocks.plots import Plot, RightsOfWay
from cityloom.core.buildings.stage import BlockStage
from cityloom.core.errors import WorldError
from cityloom.core.footprints.sampler import complete_plot, style_chances
from cityloom.core.inference.engine import choose_engine
from cityloom.core.inference.weights import read_weights, weights_folder
from cityloom.core.world.chunk import Area, Street
from cityloom.core.world.layout import join_chunks
from cityloom.core.world.settings import CODE_LENGTH, Settings
from cityloom.core.world.vocabulary import TRAINED_STYLES
from layout_checks import overlap_m2

HOUSES = (-0.3, -0.2, -1.0, 0.2, -0.6, -1.5, *[0] * 6, 2.0, 2.2)
FLATS = (1.0, 1.2, 0.5, 0.0, -0.5, 1.2, *[0] * 6, 3.0, 3.2)


def load(name):
    return choose_engine(device="cpu")(read_weights(weights_folder(), name))


def build(use="residential", **settings):
    """The buildings of four by four blocks of 140 m by 90 m."""
    boxes = [shapely.box(140 * i, 90 * j, 140 * i + 140, 90 * j + 90) for i in range(4) for j in range(4)]
    lines = shapely.get_parts(shapely.union_all(shapely.boundary(boxes)))
    blocks = tuple(Block(str(k), box, (Area(box, use),), 0.6) for k, box in enumerate(boxes))
    stage = BlockStage(load, Settings(**settings))
    lots = stage.lots(Neighbourhood("test", blocks, tuple(Street(line, "residential", 7, 2) for line in lines)))
    return [building for own in (stage.fill(lots) if lots else ()) for building in own]


def build_several(**settings):
    """One draw may be a single district, so a few are set side by side."""
    return [
        replace(building, footprint=shapely.affinity.translate(building.footprint, 1000 * seed))
        for seed in range(3)
        for building in build(seed=seed, **settings)
    ]


def area_m2(buildings):
    return np.array([building.footprint.area for building in buildings])


def height_m(buildings):
    return np.median([building.height_m for building in buildings])


def count_behind(buildings):
    streets = shapely.boundary([shapely.box(140 * i, 90 * j, 140 * i + 140, 90 * j + 90) for i, j in np.ndindex(4, 4)])
    return int((shapely.distance(shapely.union_all(streets), [each.footprint for each in buildings]) > 24).sum())


def attached_share(buildings):
    footprints = [building.footprint for building in buildings]
    a, b = shapely.STRtree(footprints).query(footprints, "dwithin", 0.1)
    return len(set(a[a != b])) / len(buildings)


@pytest.mark.parametrize("decoder", ["frontage", "grid", "citygpt"])
def test_every_decoder_fills_every_block_cleanly(decoder):
    buildings = build(style="us-grid", decoder=decoder)
    assert len({building.id.split(".")[0] for building in buildings}) == 16
    assert 0.15 < area_m2(buildings).sum() / (560 * 360) < 0.6
    assert overlap_m2([building.footprint for building in buildings]) < 0.1


def test_a_lot_s_buildings_do_not_depend_on_the_lots_beside_it_in_the_batch(generator):
    stage = BlockStage(load, generator.settings)
    lots = stage.lots(max(generator.plans((0, 0))[0].neighbourhoods, key=lambda each: len(each.blocks)))[:10]
    together = stage.fill(lots)
    assert sum(map(len, together)) > 50
    assert [stage.fill([lot])[0] for lot in lots] == together


@pytest.mark.slow
def test_styles_differ():
    european, suburb, tokyo = (build_several(style=style) for style in ("european", "us-suburb", "tokyo"))
    assert attached_share(european) > 2 * attached_share(suburb)
    assert height_m(european) > 1.4 * height_m(suburb)
    assert len(tokyo) > 1.5 * len(suburb)


def test_landuse_decides_what_stands():
    sheds, houses = build("industrial", style="british"), build(style="british")
    assert np.median(area_m2(sheds)) > 1.5 * np.median(area_m2(houses))
    assert "industrial" in {building.use for building in sheds} - {building.use for building in houses}
    assert build("park") == []


@pytest.mark.parametrize(
    ("setting", "values", "measure"),
    [
        ("coverage", (0.5, 1.5), lambda buildings: area_m2(buildings).sum()),
        ("footprint", (0.6, 2.5), lambda buildings: np.median(area_m2(buildings))),
        ("height", (0.7, 2.0), height_m),
        ("rows", (0.0, 3.0), count_behind),
    ],
)
def test_a_slider_raises_what_it_names(setting, values, measure):
    low, high = (measure(build(style="us-grid", **{setting: value})) for value in values)
    assert high > 1.1 * low


def test_blending_two_examples_goes_from_one_to_the_other():
    made = [build(like=(HOUSES, FLATS), likeness=1, blend=blend) for blend in (0, 0.5, 1)]
    assert height_m(made[0]) < height_m(made[1]) < height_m(made[2])
    assert area_m2(made[0]).sum() < area_m2(made[1]).sum() < area_m2(made[2]).sum()


def test_blocks_without_an_example_follow_those_with_one():
    def of_the_others(code):
        buildings = build(like=(code,), likeness=0.5)
        by_block = [[each for each in buildings if each.id.startswith(f"{k}.")] for k in range(16)]
        return sorted(height_m(own) for own in by_block)

    # Even the blocks least like their example are on its side.
    assert np.mean(of_the_others(FLATS)[:6]) > np.mean(of_the_others(HOUSES)[-6:])


def test_a_standing_block_gives_a_code_that_settings_accept(chunks):
    layout = join_chunks(chunks.values())
    plot = max(built_plots(layout, layout.blocks[:20]), key=lambda each: len(each.footprints))
    code = code_at(load("blocks"), layout, *plot.plot.ground.point_on_surface().coords[0])
    assert CODE == CODE_LENGTH
    assert np.exp(code[LAYOUT]) == pytest.approx(np.median(plot.heights_m), rel=0.1)
    given = given_codes(Settings(like=(code,), likeness=1), [plot.plot], np.random.default_rng(0))
    np.testing.assert_array_equal(given, [code])
    with pytest.raises(WorldError, match="no block"):
        code_at(load("blocks"), layout, 9000, 0)


def test_citygpt_runs_with_no_streets_and_completes_around_a_building():
    ground, standing = shapely.box(-100, -100, 300, 300), shapely.box(90, 90, 120, 110)
    plot = Plot.survey(ground, RightsOfWay([]), lambda points: np.zeros(points.shape[:-1], np.uint8))
    yard = Yard(ground)
    yard.keep(standing)
    far_from_any_edge, rng = shapely.box(0, 0, 200, 200), np.random.default_rng(0)
    placed = complete_plot(load("footprints"), plot, yard, np.array(HOUSES), "tokyo", rng=rng, within=far_from_any_edge)
    footprints = [each.footprint for each in placed]
    assert 0.1 < shapely.area(footprints).sum() / far_from_any_edge.area < 0.3
    assert overlap_m2([*footprints, standing]) < 0.1


def test_the_encoder_ranks_a_generated_town_s_style_among_the_likeliest(chunks):
    layout = join_chunks(chunks.values())
    plots = list(built_plots(layout, layout.blocks))
    chances = style_chances(load("footprints"), [each.plot for each in plots], [each.footprints for each in plots])
    by_style = dict(zip(TRAINED_STYLES, chances, strict=True))
    assert by_style["european"] >= np.sort(chances)[-3]
    assert by_style["european"] > 2 * max(by_style["us-suburb"], by_style["countryside"])


def test_cleanup_closes_a_party_wall_and_refuses_a_clash():
    yard = Yard(shapely.box(0, 0, 60, 40))
    yard.keep(shapely.box(5, 5, 15, 15))
    unit = np.array([0, 10, 10 + 10j, 10j])
    assert yard.fit([unit + (16 + 5j)], attached=True).equals(shapely.box(15, 5, 26, 15))
    assert yard.fit([unit + (17 + 5j)], attached=False).equals(shapely.box(17, 5, 27, 15))
    assert yard.fit([unit + (8 + 5j)], attached=False) is None


def test_cleanup_refuses_a_house_askew_to_its_neighbour_and_turns_one_behind():
    yard = Yard(shapely.box(0, 0, 60, 40))
    yard.keep(shapely.box(5, 5, 15, 15))
    askew = np.array([-4 - 4j, 4 - 4j, 4 + 4j, -4 + 4j]) * np.exp(0.4j) + (22.5 + 10j)

    assert yard.fit([askew], attached=False, setback_m=5) is None
    assert yard.fit([askew], attached=False).bounds == pytest.approx((18.5, 6, 26.5, 14), abs=0.01)
