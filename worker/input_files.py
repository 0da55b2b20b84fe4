"""Read a world's inputs from the user's files."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..core.arrays import Point
from ..core.formats.coordinate_systems import length_unit_m
from ..core.formats.extent import Window
from ..core.formats.sketch_file import encode_sketch, read_sketch
from ..core.formats.trained_style import read_style
from ..core.jobs.messages import InputSource
from ..core.place.importing import place_of
from ..core.place.reading import read_extract
from ..core.place.terrain_file import moved_under, terrain_of
from ..core.place.terrain_heights import TerrainOptions
from ..core.place.terrain_placing import Anchor
from ..core.site.heightmap import Heightmap
from ..core.site.place import Place
from ..core.storage.store import WorldFolder
from ..core.storage.versions import georeference_of
from ..core.world.chunk import MARGIN_M, Coord
from ..core.world.inputs import Inputs
from ..core.world.region import bounds_of, district
from ..core.world.style import Style

_DEFAULT_CHUNKS = district(4, 4)
_WINDOW_MARGIN_M = 2 * MARGIN_M
"""So that the edge of a place does not run along that of the chunks asked for."""


@dataclass
class InputReport:
    counts: dict[str, int] = field(default_factory=dict)
    """How many things of each kind an import took, or skipped."""
    notes: list[str] = field(default_factory=list)


def inputs_of(
    world: WorldFolder, sources: Mapping[str, InputSource | None], style: Style
) -> tuple[Inputs, dict[str, int]]:
    """The world's inputs, with those in `sources` replaced. Also returns the counts of an import."""
    report = InputReport()
    return read_inputs(world, sources, style, (), report), report.counts


def read_inputs(
    world: WorldFolder,
    sources: Mapping[str, InputSource | None],
    style: Style,
    new_chunks: Collection[Coord],
    report: InputReport,
) -> Inputs:
    """The place comes first, since it sets the origin. The terrain lines up with it, and the sketch with either."""
    files = {name: source for name, source in sources.items() if source is not None and "stored" not in source}
    stored = {
        name: Path(source["stored"]).read_bytes() for name, source in sources.items() if source and "stored" in source
    }
    inputs = replace(_kept_inputs(world, sources), **stored)
    if "place" in files:
        chunks = [*world.coords(), *new_chunks] or _DEFAULT_CHUNKS
        inputs = replace(inputs, place=_read_place(files["place"], style, chunks, report))
    if "terrain" in files:
        inputs = replace(inputs, terrain=_read_terrain(files["terrain"], _anchor_of(inputs), report))
    elif "place" in files and inputs.terrain and (anchor := _anchor_of(inputs)):
        before = Heightmap.from_bytes(inputs.terrain)
        terrain, notes = moved_under(before, anchor)
        report.notes += notes
        inputs = inputs if terrain is before else replace(inputs, terrain=terrain.as_bytes())
    if "sketch" in files:
        sketch = read_sketch(Path(files["sketch"]["path"]), georeference=georeference_of(inputs), may_project=True)
        inputs = replace(inputs, sketch=encode_sketch(sketch))
    if "style" in files:
        inputs = replace(inputs, style=read_style(Path(files["style"]["path"])))
    return inputs


def _kept_inputs(world: WorldFolder, replaced: Collection[str]) -> Inputs:
    """Those that are replaced are not read, so that a damaged one can be given again."""
    if not world.exists():
        return Inputs()
    header = world.header()
    kept = tuple((name, digest) for name, digest in header.inputs if name not in replaced)
    return world.inputs(replace(header, inputs=kept))


def _read_place(source: InputSource, style: Style, chunks: Collection[Coord], report: InputReport) -> bytes:
    path = Path(source["path"])
    window = None
    if around := _pair(source.get("around")):
        west, south, east, north = source.get("bounds_m") or bounds_of(chunks)
        margin_m = _WINDOW_MARGIN_M
        window = Window(around, (west - margin_m, south - margin_m, east + margin_m, north + margin_m))
    extract = read_extract(path, window)
    place, report.counts = place_of(extract, source["keep"], style, path)
    report.notes += extract.notes
    return place.as_bytes()


def _read_terrain(source: InputSource, anchor: Anchor | None, report: InputReport) -> bytes:
    unit_m = length_unit_m(source.get("unit") or "")
    heights_m = _pair(source.get("heights_m"))
    around = _pair(source.get("around"))
    options = TerrainOptions(source.get("side_m"), heights_m, unit_m, around, source.get("sea_level_m"))
    terrain, notes = terrain_of(Path(source["path"]), options, anchor)
    report.notes += notes
    if anchor is not None and anchor.origin.georeference is not None and options.around is not None:
        report.notes.append("the place sets the origin, so the longitude and latitude given were not used")
    return terrain.as_bytes()


def _anchor_of(inputs: Inputs) -> Anchor | None:
    if not inputs.place:
        return None
    place = Place.from_bytes(inputs.place)
    return Anchor(place.origin, place.zone.bounds, place.dry_points())


def _pair(given: Point | None) -> Point | None:
    """It came as a list."""
    return None if given is None else (given[0], given[1])
