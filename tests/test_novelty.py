import numpy as np
import pytest
import shapely
from cityloom.core.formats.osm import read_osm
from cityloom.core.generation.pipeline import Generator
from cityloom.core.geometry import straight_pieces
from cityloom.core.raster import Frame, Grid, blur
from cityloom.core.world.settings import Settings

CROP = Grid(-160, -160, 8, 40, 40)


def picture(points, grid):
    return blur(np.minimum(grid.total(points, np.ones(len(points))), 4), 0.9).astype(np.float32)


def best_match(city, points, centre):
    """The highest correlation of 320 m of streets with the city, at any place, turn and mirror."""
    from scipy import fft, ndimage

    shape = [fft.next_fast_len(side, real=True) for side in city.shape]
    spectrum, mean = fft.rfft2(city, shape), ndimage.uniform_filter(city, 40, origin=-20)
    spread = np.sqrt(np.maximum(ndimage.uniform_filter(city**2, 40, origin=-20) - mean**2, 0.05))
    near, best = points[np.abs(points - centre).max(axis=1) < 240], 0
    for angle in np.radians(np.arange(0, 360, 4)):
        for mirrored in (False, True):
            crop = picture(Frame(tuple(centre), angle, mirrored).to_local(near), CROP)
            crop = (crop - crop.mean()) / crop.std() / crop.size
            scores = fft.irfft2(spectrum * fft.rfft2(crop, shape).conj(), shape)[: city.shape[0], : city.shape[1]]
            best = max(best, (scores / spread)[:-40, :-40].max())
    return best


@pytest.mark.tools
def test_generated_streets_are_no_copy_of_the_training_city(cities):
    """Tokyo is the only city of its style, so it is the likeliest to be learned by heart."""
    extract = read_osm(cities / "tokyo.osm.pbf")
    real = straight_pieces(extract.streets, 2).mean(axis=1)
    city = picture(real, Grid.covering(extract.bounds, 8))
    plans = Generator(Settings(style="tokyo"), device="cpu").plans((1, 1))
    made = straight_pieces(np.array([street.line for plan in plans for street in plan.streets]), 2).mean(axis=1)

    turned = Frame((0, 0), np.radians(33), False).to_local(real)
    middle = Frame((0, 0), np.radians(33), False).to_local(shapely.get_coordinates(extract.streets[5000].centroid))[0]
    assert best_match(city, turned, middle) > 0.8, "the search must find a real copy"
    assert best_match(city, made, np.array([768, 768])) < 0.65
