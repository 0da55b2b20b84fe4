"""Check what a program gives to the API, and put it in the form that a worker takes."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from numbers import Integral, Real
from os import PathLike
from pathlib import Path

from ..core.arrays import Point
from ..core.errors import SettingsError
from ..core.formats.coordinate_systems import length_unit_m
from ..core.formats.settings_file import read_preset, read_settings
from ..core.formats.trained_style import choose_style, networks_file
from ..core.jobs.messages import InputSource
from ..core.meshing.looks import check_look
from ..core.names import known_name
from ..core.world.chunk import Coord
from ..core.world.region import MAX_CHUNKS, bounds_of, checked
from ..core.world.settings import Settings
from ..core.world.vocabulary import KEEPS
from .values import UNCHANGED, FilePath, PlaceFile, TerrainFile, Unchanged

Sources = dict[str, InputSource | None]
_SEA_LEVEL_RANGE_M = (-11_000.0, 9000.0)


def absolute(path: FilePath) -> Path:
    if not isinstance(path, str | PathLike) or "\0" in str(path) or not str(path):
        raise SettingsError(f"{str(path)[:60]!r} is not a path")
    return Path(path).absolute()


def whole_number(given: object, name: str, low: int, high: int) -> int:
    if isinstance(given, bool) or not isinstance(given, Integral) or not low <= int(given) <= high:
        raise SettingsError(f"{name} must be a whole number from {low} to {high}, not {str(given)[:40]}")
    return int(given)


def number_between(given: object, name: str, low: float, high: float) -> float:
    if isinstance(given, bool) or not isinstance(given, Real) or not low <= float(given) <= high:
        raise SettingsError(f"{name} must be a number from {low:g} to {high:g}, not {str(given)[:40]}")
    return float(given)


def chunk_list(given: Iterable[Coord]) -> list[Coord]:
    pairs = _pairs(given, Integral, "chunks must be a list of (x, y) in whole numbers, such as [(0, 0), (1, 0)]")
    return checked([(int(x), int(y)) for x, y in pairs])


def point_list(given: Iterable[Point]) -> list[Point]:
    return _pairs(given, Real, "places must be a list of (x, y) in metres, such as [(120, -45)]")


def _pairs(given: Iterable[Point], number: type, advice: str) -> list[Point]:
    pairs = []
    try:
        for x, y in given:
            if not all(isinstance(each, number) and math.isfinite(each) for each in (x, y)):
                raise ValueError
            pairs.append((float(x), float(y)))
            if len(pairs) > MAX_CHUNKS:
                raise SettingsError(f"that is over the limit of {MAX_CHUNKS} chunks or places in one request")
    except (TypeError, ValueError, OverflowError) as error:
        raise SettingsError(advice) from error
    return pairs


def input_sources(
    sketch: FilePath | None | Unchanged = UNCHANGED,
    terrain: TerrainFile | FilePath | None | Unchanged = UNCHANGED,
    place: PlaceFile | FilePath | None | Unchanged = UNCHANGED,
) -> Sources:
    sources: Sources = {}
    if sketch is not UNCHANGED:
        sources["sketch"] = None if sketch is None else {"path": str(absolute(sketch))}
    if terrain is not UNCHANGED:
        sources["terrain"] = None if terrain is None else _terrain_source(terrain)
    if place is not UNCHANGED:
        sources["place"] = None if place is None else _place_source(place)
    return sources


def _terrain_source(given: TerrainFile | FilePath) -> InputSource:
    terrain = given if isinstance(given, TerrainFile) else TerrainFile(given)
    heights_m = None
    if terrain.heights_m is not None:
        (heights_m,) = _pairs([terrain.heights_m], Real, "a terrain's heights must be two numbers, such as (-10, 80)")
    if not isinstance(terrain.size_m, Real | None):
        raise SettingsError(f"a terrain's size must be a number of metres, not {str(terrain.size_m)[:40]!r}")
    if terrain.unit is not None and length_unit_m(str(terrain.unit)) is None:
        raise SettingsError(f"unknown unit of heights {str(terrain.unit)[:40]!r}; choose from m, dm, cm, mm, ft, us-ft")
    sea_level_m = None
    if terrain.sea_level_m is not None:
        sea_level_m = number_between(terrain.sea_level_m, "a terrain's sea level", *_SEA_LEVEL_RANGE_M)
    return {
        "sea_level_m": sea_level_m,
        "path": str(absolute(terrain.path)),
        "side_m": None if terrain.size_m is None else float(terrain.size_m),
        "heights_m": heights_m,
        "unit": terrain.unit,
        "around": longitude_and_latitude(terrain.around),
    }


def _place_source(given: PlaceFile | FilePath) -> InputSource:
    place = given if isinstance(given, PlaceFile) else PlaceFile(given)
    if place.chunks is not None and place.around is None:
        raise SettingsError("a place's chunks need `around`, the longitude and latitude of the origin")
    return {
        "path": str(absolute(place.path)),
        "keep": known_name(place.keep, KEEPS, "choice of what to keep"),
        "around": longitude_and_latitude(place.around),
        "bounds_m": bounds_of(chunk_list(place.chunks)) if place.chunks else None,
    }


def longitude_and_latitude(given: Point | None) -> Point | None:
    if given is None:
        return None
    ((longitude, latitude),) = _pairs(
        [given], Real, "`around` must be a longitude and a latitude, such as (14.4, 50.1)"
    )
    if abs(longitude) > 180 or abs(latitude) > 90:
        raise SettingsError(f"{longitude:g},{latitude:g} is not on the earth; give the longitude, then the latitude")
    return longitude, latitude


@dataclass(frozen=True)
class ChosenSettings:
    settings: Settings
    sources: Sources = field(default_factory=dict)
    """If the networks are to change: the file of the fine-tuned ones, or None for the shipped ones."""


def choose_settings(
    base: Settings, /, settings: Settings | FilePath | None = None, preset: str | None = None, **changes: object
) -> ChosenSettings:
    """`base`, overridden by a `preset`, that by `settings` or their file, and those by single `changes`."""
    chosen = base if preset is None else read_preset(preset, base)
    if isinstance(settings, Settings):
        chosen = settings
    elif settings is not None:
        chosen = read_settings(absolute(settings), chosen)
    style = changes.pop("style", None)
    chosen = chosen.for_world(base).changed(changes)
    if chosen.site_version > base.site_version:
        raise SettingsError(f"this world has site_version {base.site_version}, which cannot change; start a new one")
    networks = None
    if isinstance(style, str | PathLike):
        chosen, networks = choose_style(style if isinstance(style, str) else Path(style), chosen)
    elif style is not None:
        raise SettingsError(f"a style is given by its name or its file, not as {str(style)[:40]!r}")
    check_look(chosen.definition)

    fine_tuned = chosen.definition.fine_tuned
    keeps_networks = fine_tuned == base.definition.fine_tuned and (style is None or bool(fine_tuned))
    if networks is None and keeps_networks:
        return ChosenSettings(chosen)
    networks = networks or networks_file(chosen.definition)
    return ChosenSettings(chosen, {"style": None if networks is None else {"path": str(networks.absolute())}})
