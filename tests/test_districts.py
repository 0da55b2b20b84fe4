"""Districts and templates, and the marks that steer the networks: examples, mixes and streetless settlements."""

import numpy as np
import pytest
import shapely
from cityloom.core.blocks.examples import plots_beside
from cityloom.core.blocks.neighbourhood import Block, Neighbourhood
from cityloom.core.blocks.representation import ATTACHED, DEPTH, GAP, SETBACK, TOKENS, WIDTH
from cityloom.core.blocks.template import TEMPLATE, measure_template
from cityloom.core.buildings.stage import BlockStage
from cityloom.core.errors import SettingsError
from cityloom.core.formats.sketch_file import decode_sketch, encode_sketch
from cityloom.core.landuse.stage import LanduseStage
from cityloom.core.site.paint import Paint
from cityloom.core.site.site import Site
from cityloom.core.world.chunk import Area, Building, Street
from cityloom.core.world.fixed import Fixed, FixedArea
from cityloom.core.world.inputs import Inputs
from cityloom.core.world.settings import Settings, code_text
from cityloom.core.world.sketch import Mark
from cityloom.core.world.vocabulary import LANDUSES
from test_buildings import FLATS, HOUSES, height_m


def grid(columns, rows):
    boxes = [shapely.box(140 * i, 90 * j, 140 * i + 140, 90 * j + 90) for i in range(columns) for j in range(rows)]
    lines = shapely.get_parts(shapely.union_all(shapely.boundary(boxes)))
    blocks = tuple(Block(str(k), box, (Area(box, "residential"),), 0.5) for k, box in enumerate(boxes))
    return Neighbourhood("test", blocks, tuple(Street(line, "residential", 7, 2) for line in lines))


def outline(west, south, east, north):
    return (((west, south), (east, south), (east, north), (west, north)),)


def test_a_template_is_the_building_that_most_of_a_row_repeats():
    values = np.zeros((10, len(TOKENS)))
    values[:, [GAP, SETBACK, WIDTH, DEPTH]] = (3, 6, 8, 10)
    values[::2, ATTACHED] = 1
    values[:2, [WIDTH, DEPTH]] = (8, 22)
    template = dict(zip(TEMPLATE, measure_template(values, np.zeros(10, int)), strict=True))
    assert template == pytest.approx(
        {"width": 8, "depth": 10, "setback": 6, "gap": 3, "twins": 0.8, "line": 1, "outline": 0}
    )


def test_blocks_are_more_alike_within_a_district_than_across_districts(generator):
    """A district can cover a square kilometre, so one town has too few to measure."""
    within, across = [], []
    for seed in range(6):
        lots = BlockStage(generator.networks, Settings(seed=seed, style="european")).lots(grid(14, 14))
        codes = np.array([lot.code[:6] for lot in lots])
        districts = np.array([lot.district for lot in lots])
        apart = np.abs(codes[:, None] - codes).mean(axis=2)
        is_same = districts[:, None] == districts
        assert 2 < len(set(districts)) < len(lots) / 2
        within.append(apart[is_same & (apart > 0)].mean())
        across.append(apart[~is_same].mean())
    assert np.mean(within) < 0.65 * np.mean(across)


def test_blocks_painted_with_another_style_take_its_size_of_building(generator):
    def median_m2(*marks):
        sizes_m2 = []
        for seed in range(6):
            settings = Settings(seed=seed, style="european")
            stage = BlockStage(generator.networks, settings, Paint(marks, settings.definition))
            sizes_m2 += [building.footprint.area for own in stage.fill(stage.lots(grid(1, 1))) for building in own]
        return np.median(sizes_m2)

    assert 1.5 * median_m2(Mark("style", outline(-200, -200, 400, 400), True, "tokyo")) < median_m2()


@pytest.mark.parametrize(("side_m", "tall_m"), [(9, 7), (24, 28)])
def test_new_blocks_take_after_the_fixed_ones_beside_them(generator, side_m, tall_m):
    whole = grid(2, 4)
    zone = shapely.box(0, 0, 140, 360)
    corners = [(x, 90 * j + y) for j in range(4) for x in range(10, 130 - side_m, side_m + 3) for y in (9, 81 - side_m)]
    standing = [
        Building(f"{x} {y}", shapely.box(x, y, x + side_m, y + side_m), tall_m, 2, "house", district="old")
        for x, y in corners
    ]
    fixed = FixedArea(zone, whole.streets, tuple(standing), (Area(zone, "residential"),))
    new = Neighbourhood("new", whole.blocks[4:], whole.streets, fixed)
    stage = BlockStage(generator.networks, Settings(style="european"))

    lots = stage.lots(new, plots_beside([block.polygon for block in new.blocks], fixed))
    built = [building for own in stage.fill(lots) for building in own if building.footprint.area > 45]
    assert {lot.district for lot in lots} == {"old"}
    assert height_m(built) == pytest.approx(tall_m, rel=0.4)
    assert np.median([building.footprint.area for building in built]) == pytest.approx(side_m**2, rel=0.5)


def test_examples_steer_the_blocks_under_their_marks_and_blend_between(generator):
    marks = (
        Mark("example", outline(-700, 0, 700, 90), True, code_text(HOUSES)),
        Mark("example", outline(140, 0, 1540, 90), True, list(FLATS)),
    )
    settings = Settings(style="european")
    assert decode_sketch(encode_sketch(marks)) == marks
    stage = BlockStage(generator.networks, settings, Paint(marks, settings.definition))
    west, _, middle, _, _, east = (height_m(own) for own in stage.fill(stage.lots(grid(6, 1))))
    assert west < middle < east and east > 2 * west


def test_a_painted_mix_holds_within_its_region(generator):
    mark = Mark("mix", outline(-400, -400, 400, 400), True, "Forest 70%, cemetery: 30%")
    site = Site(Settings(water=0), inputs=Inputs(sketch=encode_sketch((mark,))))
    cells, uses = LanduseStage(generator.networks("landuse"), site, Fixed()).cells((-500, -500, 500, 500))
    is_inside = np.abs(cells.centres()).max(axis=-1) < 400
    shares = np.bincount(uses[is_inside], minlength=len(LANDUSES)) / is_inside.sum()
    assert shares[[LANDUSES.index("forest"), LANDUSES.index("cemetery")]] == pytest.approx([0.7, 0.3], abs=0.04)
    assert np.mean(uses[~is_inside] == LANDUSES.index("residential")) > 0.2


@pytest.mark.parametrize(
    ("kind", "value", "message"),
    [
        ("mix", "50% forest", "sum to 100%"),
        ("mix", " ", "needs its 'mix'"),
        ("example", "1 2 3", "14 numbers"),
        ("example", "nan " * 14, "14 numbers"),
    ],
)
def test_a_bad_mix_or_code_is_refused(kind, value, message):
    with pytest.raises(SettingsError, match=message):
        Mark(kind, outline(0, 0, 9, 9), True, value)
