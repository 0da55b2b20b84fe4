"""Compiled loops against shapely, Pillow and numpy, and the cache that holds them."""

import os
import subprocess
import sys

import numpy as np
import pytest
import shapely
from cityloom.core.arrays import as_complex, as_points
from cityloom.core.blocks.outlines import OUTLINES, as_polygon, place_outline
from cityloom.core.blocks.plots import BUILT, Plot, Plots, RightsOfWay
from cityloom.core.blocks.walk_kernels import draw_sharpened
from cityloom.core.grounds.fitting import Clearing, walls_along
from cityloom.core.grounds.plots import _nearest_to
from cityloom.core.grounds.shapes import Sides, overlapping, rectangle, rounded_parts
from cityloom.core.inference.sampling import probabilities, run_in_batches, sample
from cityloom.core.nearness import to_line_m
from cityloom.core.raster import Grid, blur
from numpy.lib.stride_tricks import sliding_window_view


def footprints(rng, count):
    """Of every family, courtyards too, and far from the origin."""
    middles = 9000 + as_complex(rng.uniform(20, 80, (count, 2)))
    headings = np.exp(1j * rng.choice([0, 0.3, 1.1], count))
    sizes_m = rng.integers(6, 24, (count, 2))
    outlines = rng.integers(len(OUTLINES), size=count)
    rows = zip(outlines, middles, headings, *sizes_m.T, strict=True)
    return np.array([as_polygon(place_outline(*row)) for row in rows])


def test_overlaps_agree_with_an_overlay():
    shapes = footprints(np.random.default_rng(0), 60)
    first, second, shared_m2 = overlapping(shapes, shapes)
    found = np.zeros((60, 60))
    found[first, second] = shared_m2
    np.testing.assert_allclose(found, shapely.area(shapely.intersection(shapes[:, None], shapes)), atol=1e-5)


def test_rays_stop_at_the_first_wall():
    rng = np.random.default_rng(1)
    shapes = footprints(rng, 8)
    origins = 9000 + as_complex(rng.uniform(0, 100, (200, 2)))
    headings = np.exp(2j * np.pi * rng.random(200))
    _, distance_m = Sides.of(shapes).cast(origins, headings, 30.0)
    rays = shapely.linestrings(as_points(np.stack([origins, origins + 30 * headings], axis=1)))
    met = shapely.intersection(rays, shapely.union_all(shapely.boundary(shapes)))
    expected_m = np.nan_to_num(shapely.distance(shapely.points(as_points(origins)), met), nan=np.inf)
    np.testing.assert_allclose(distance_m, expected_m, atol=1e-6)
    assert 40 < np.isfinite(distance_m).sum() < 160


@pytest.mark.parametrize("on_a_lattice", [False, True])
def test_land_goes_whole_to_the_nearest_owner(on_a_lattice):
    """Owners have several parts, and holes. On a lattice every four neighbours lie on a circle."""
    rng = np.random.default_rng(2)
    places = (
        as_complex(Grid(0, 0, 5, 20, 20).centres()).ravel() if on_a_lattice else as_complex(100 * rng.random((400, 2)))
    )
    owners = rng.choice(5, 400, p=[0.7, 0.1, 0.1, 0.05, 0.05])
    cells = _nearest_to(places, owners, 400.0)
    assert shapely.is_valid(cells).all()
    assert shapely.area(shapely.intersection(cells, shapely.box(0, 0, 100, 100))).sum() == pytest.approx(1e4)
    tried = as_complex(100 * rng.random((500, 2)))
    nearest = owners[np.abs(tried[:, None] - places).argmin(axis=1)]
    assert shapely.contains_xy(cells[nearest], tried.real, tried.imag).all()


def test_a_rectangle_fits_as_near_as_it_can_and_clear_of_all_walls():
    rng = np.random.default_rng(3)
    land, heading = shapely.box(9000, 0, 9100, 100), np.exp(0.3j)
    street = shapely.LineString([(9000, 0), (9100, 0)])
    for _ in range(10):
        built = shapely.get_parts(shapely.union_all(footprints(rng, 8)))
        path = shapely.LineString(rng.uniform((9000, 0), (9100, 100), (3, 2)))
        free = Clearing.of(land, 0.5).without(built, 2).without_line(path, 1)
        found = free.rectangle(heading, (20, 12), walls_along(street))
        assert land.buffer(-0.49).contains(found) and found.distance(path) > 0.99
        assert shapely.distance(found, built).min() > 1.99
        # Clearances are kept along the rectangle's own axes, and it is tried only every 2 m.
        middles = as_complex(Grid(9000, 0, 2, 50, 50).centres()).ravel()
        roomy = np.array([rectangle(middle, heading, 26.5, 18.5) for middle in middles])
        roomy = roomy[shapely.contains(land, roomy) & shapely.disjoint(shapely.union_all([*built, path]), roomy)]
        assert found.distance(street) < shapely.distance(street, roomy).min(initial=np.inf) + 6
    assert Clearing.of(land).without(land.buffer(-5)).rectangle(1, (20, 12), walls_along(street)) is None


def test_rounded_outlines_are_valid_and_on_the_grid():
    rng = np.random.default_rng(4)
    slivers = shapely.difference(footprints(rng, 60), shapely.buffer(footprints(np.random.default_rng(4), 60), -0.004))
    shapes = np.concatenate(
        [footprints(rng, 40), shapely.intersection(footprints(rng, 60), footprints(rng, 1)), slivers]
    )
    parts, sources = rounded_parts(shapes)
    assert shapely.is_valid(parts).all()
    np.testing.assert_allclose(shapely.get_coordinates(parts), shapely.get_coordinates(parts).round(2), atol=1e-9)
    kept_m2 = np.bincount(sources, shapely.area(parts), len(shapes))
    assert (np.abs(kept_m2 - shapely.area(shapes)) <= 0.01 * shapely.length(shapes)).all()


def test_blurring_and_distances_agree_with_numpy_and_shapely():
    rng = np.random.default_rng(5)
    values = rng.random((9, 30, 2)) + 1j * rng.random((9, 30, 2))
    weights = np.exp(-0.5 * (np.arange(-6, 7) / 2) ** 2)
    windows = sliding_window_view(np.pad(values, ((6, 6), (6, 6), (0, 0)), mode="edge"), (13, 13), (0, 1))
    np.testing.assert_allclose(blur(values, 2), windows @ weights @ weights / weights.sum() ** 2)
    line, points = shapely.LineString(100 * rng.random((6, 2))), 100 * rng.random((7, 9, 2))
    np.testing.assert_allclose(to_line_m(line, points, 20), np.minimum(line.distance(shapely.points(points)), 20))


def test_a_draw_follows_the_softmax_of_the_likeliest():
    logits = np.tile([0.5, -np.inf, 2, -1, 1, 0], (20_000, 1))
    drawn = sample(logits, np.random.default_rng(6), temperature=0.7, top_k=3)
    expected = probabilities(logits[0], temperature=0.7, top_k=3)
    np.testing.assert_allclose(np.bincount(drawn, minlength=6) / len(drawn), expected, atol=0.01)
    assert set(drawn) == {0, 2, 4}


def test_sampling_marks_the_ground_as_training_does():
    ground = shapely.box(9000, 0, 9100, 100)
    plot = Plot.survey(ground, RightsOfWay([]), lambda points: np.zeros(points.shape[:-1], np.uint8))
    cells = as_complex(plot.grid.centres()).reshape(1, -1)
    differing = built = 0
    for footprint in footprints(np.random.default_rng(3), 40):
        trained, sampled = Plots([plot]), Plots([plot])
        trained.build(0, [footprint], 0)
        sampled.build_one(0, as_complex(shapely.get_coordinates(footprint.exterior))[:-1])
        seen = [each.kinds(np.array([0]), cells, np.array([1])) == BUILT for each in (trained, sampled)]
        differing += (seen[0] != seen[1]).sum()
        built += seen[0].sum()
    assert differing < 0.01 * built


def test_sharpening_leaves_the_first_and_the_special_value_their_chances():
    chances = np.array([0.2, 0.1, 0.3, 0.001, 0.399])
    logits = np.tile(np.log(chances), (10_000, 1)).astype(np.float32)
    drawn = draw_sharpened(logits, 1, 0.5, (np.arange(10_000) + 0.5) / 10_000)
    np.testing.assert_allclose(np.bincount(drawn) / 10_000, [0.2, 0.0401, 0.3609, 0, 0.399], atol=2e-4)


class Doubling:
    """A model that, if `is_fickle`, rounds otherwise in large batches."""

    def __init__(self, is_fickle):
        self.is_fickle = is_fickle
        self.sizes = []

    def run(self, graph, rows):
        self.sizes.append(len(rows))
        return [2 * rows + 1e-9 * (self.is_fickle and len(rows) > 3)]


@pytest.mark.parametrize(("is_fickle", "largest"), [(False, 48), (True, 3)])
def test_large_batches_are_used_only_if_they_give_the_same_bits(is_fickle, largest):
    model, rows = Doubling(is_fickle), np.arange(100.0)
    for _ in range(2):
        model.sizes.clear()
        assert (run_in_batches(model, "graph", [rows], 3)[0] == 2 * rows).all()
    assert max(model.sizes) == largest


def test_a_kernel_runs_whether_its_cache_is_new_damaged_or_closed(tmp_path):
    script = (
        "import numpy as np; from cityloom.core.raster_kernels import bilinear as k;"
        "print(k(np.eye(2), np.ones((1, 2)), 0, 0, 1)[0], sum(k.compiled().stats.cache_hits.values()))"
    )

    def run(cache):
        environment = os.environ | {"CITYLOOM_CACHE": str(cache)}
        return subprocess.check_output([sys.executable, "-P", "-c", script], env=environment, text=True).split()

    assert [run(tmp_path), run(tmp_path)] == [["0.5", "0"], ["0.5", "1"]]
    (stored,) = tmp_path.rglob("*.nbc")
    stored.write_bytes(b"half")
    assert run(tmp_path) == ["0.5", "0"] and not stored.exists()
    (tmp_path / "file").touch()
    assert run(tmp_path / "file") == ["0.5", "0"]


def test_a_numpy_that_numba_cannot_take_is_named():
    script = (
        "import numpy as np; np.__version__ = '9.0.0'; from cityloom.core.raster_kernels import bilinear as k;"
        "k(np.eye(2), np.ones((1, 2)), 0, 0, 1)"
    )
    told = subprocess.run([sys.executable, "-P", "-c", script], capture_output=True, text=True).stderr
    assert "CityloomError: numba does not load beside numpy 9.0.0" in told.splitlines()[-1]
