"""The edits to one building, street or prop. Each is checked here, and stays through rerolls until it is reset."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from typing import Generic, TypeVar

from ..core.arrays import Point
from ..core.errors import InputError, SettingsError
from ..core.jobs.messages import BuildingChange, Edit, PropChange, StreetChange
from ..core.meshing.kit_slots import STAND_IN_SUFFIXES
from ..core.meshing.looks import ROOFS
from ..core.meshing.materials import FACADES
from ..core.meshing.props import PROPS
from ..core.names import known_name
from ..core.world.chunk import Coord
from ..core.world.vocabulary import BUILDING_KINDS, STREET_CLASSES
from .arguments import absolute, chunk_list, number_between, point_list, whole_number
from .values import FilePath

Outcome = TypeVar("Outcome")
_HEIGHT_RANGE_M = (2.0, 700.0)
_MOST_STOREYS = 160


class HandEdits(Generic[Outcome]):
    """A building is given by its id or by a place in it, and a street or a prop by a place. Places are in metres."""

    def _edit(self, edit: Edit) -> Outcome:
        raise NotImplementedError

    def _model_change(self, given: FilePath | None) -> BuildingChange:
        if given is None or given == "":
            return {} if given is None else {"model": ""}
        if not (path := absolute(given)).is_file() or path.suffix.lower() not in STAND_IN_SUFFIXES:
            raise InputError(f"the model {path} must be a file that exists, and end in {', '.join(STAND_IN_SUFFIXES)}")
        return {"model": str(path)}

    def edit_building(
        self,
        building: str | Point,
        *,
        height_m: float | None = None,
        storeys: int | None = None,
        kind: str | None = None,
        facade: str | None = None,
        colour: str | None = None,
        roof: str | None = None,
        move: Point | None = None,
        turn_deg: float | None = None,
        footprint: Sequence[Point] | None = None,
        model: FilePath | None = None,
    ) -> Outcome:
        """What is None stays. An empty `facade`, `colour`, `roof` or `model` leaves that to the style again."""
        change = _building_change(height_m, storeys, kind, facade, colour, roof, footprint) | self._model_change(model)
        if move is not None:
            change["move"] = _point(move)
        if turn_deg is not None:
            change["turn_deg"] = number_between(turn_deg, "turn_deg", -360, 360)
        if not change:
            raise SettingsError("say what to change of the building, such as its height")
        return self._edit({"do": "edit_building", "building": _building(building), "change": change})

    def add_building(
        self,
        footprint: Sequence[Point],
        *,
        height_m: float | None = None,
        storeys: int | None = None,
        kind: str | None = None,
        facade: str | None = None,
        colour: str | None = None,
        roof: str | None = None,
        model: FilePath | None = None,
    ) -> Outcome:
        """It takes its style, and by default its height, from the nearest."""
        change = _building_change(height_m, storeys, kind, facade, colour, roof, point_list(footprint))
        change |= self._model_change(model)
        return self._edit({"do": "add_building", "change": change})

    def delete_building(self, building: str | Point) -> Outcome:
        """Nothing is built in its place."""
        return self._edit({"do": "delete_building", "building": _building(building)})

    def reset_building(self, building: str | Point) -> Outcome:
        """Take back all its edits, or its deletion. One that was drawn goes."""
        return self._edit({"do": "reset_building", "building": _building(building)})

    def edit_street(
        self,
        place: Point,
        *,
        line: Sequence[Point] | None = None,
        move: Point | None = None,
        street_class: str | None = None,
        width_m: float | None = None,
        pavement_m: float | None = None,
        lanes: int | None = None,
        median_m: float | None = None,
        oneway: bool | None = None,
        reverse: bool = False,
    ) -> Outcome:
        """Change the stretch between two junctions. Its ends snap to the streets that they come near."""
        change = _street_change(line, street_class, width_m, pavement_m, lanes, median_m, oneway)
        if move is not None:
            change["move"] = _point(move)
        if reverse:
            change["reverse"] = True
        if not change:
            raise SettingsError("say what to change of the street, such as its line or its class")
        return self._edit({"do": "edit_street", "place": _point(place), "change": change})

    def add_street(
        self,
        line: Sequence[Point],
        *,
        street_class: str | None = None,
        width_m: float | None = None,
        pavement_m: float | None = None,
        lanes: int | None = None,
        median_m: float | None = None,
        oneway: bool | None = None,
    ) -> Outcome:
        """It must meet another street. It gets junctions, any bridges, and buildings alongside."""
        change = _street_change(point_list(line), street_class, width_m, pavement_m, lanes, median_m, oneway)
        return self._edit({"do": "add_street", "change": change})

    def delete_street(self, place: Point) -> Outcome:
        """The stretch between two junctions, unless that would cut others off."""
        return self._edit({"do": "delete_street", "place": _point(place)})

    def release_street(self, place: Point) -> Outcome:
        """Let a reroll of its chunk change an edited street again, or bring a street back where one was deleted."""
        return self._edit({"do": "release_street", "place": _point(place)})

    def add_prop(self, kind: str, place: Point, *, turn_deg: float = 0.0, scale: float = 1.0) -> Outcome:
        """It stands on the ground."""
        change = _prop_change(known_name(kind, PROPS, "prop"), place, turn_deg, scale)
        return self._edit({"do": "edit_prop", "place": None, "change": change})

    def move_prop(
        self, place: Point, to: Point, *, kind: str = "", turn_deg: float = 0.0, scale: float | None = None
    ) -> Outcome:
        """The nearest within 4 m, of that kind if one is given."""
        change = _prop_change(_name_or_empty(kind, PROPS, "prop"), to, turn_deg, scale)
        return self._edit({"do": "edit_prop", "place": _point(place), "change": change})

    def delete_prop(self, place: Point, *, kind: str = "") -> Outcome:
        """The nearest within 4 m, of that kind if one is given."""
        change: PropChange = {"kind": _name_or_empty(kind, PROPS, "prop")}
        return self._edit({"do": "edit_prop", "place": _point(place), "change": change})

    def reset_props(self, chunks: Iterable[Coord]) -> Outcome:
        """They have just the props that Cityloom scatters again."""
        return self._edit({"do": "reset_props", "coords": chunk_list(chunks)})

    def add_obstacle(self, outline: Sequence[Point]) -> Outcome:
        """Clear some ground, and have it built around from now on. It is added to the world's sketch."""
        return self._edit({"do": "add_obstacle", "outline": point_list(outline)})


def _point(given: Point) -> Point:
    return point_list([given])[0]


def _building(given: str | Point) -> str | Point:
    return given if isinstance(given, str) else _point(given)


def _name_or_empty(given: str, known: Collection[str], noun: str) -> str:
    return "" if given == "" else known_name(given, known, noun)


def _building_change(
    height_m: float | None,
    storeys: int | None,
    kind: str | None,
    facade: str | None,
    colour: str | None,
    roof: str | None,
    footprint: Sequence[Point] | None,
) -> BuildingChange:
    change: BuildingChange = {}
    if height_m is not None:
        change["height_m"] = number_between(height_m, "a building's height", *_HEIGHT_RANGE_M)
    if storeys is not None:
        change["storeys"] = whole_number(storeys, "storeys", 1, _MOST_STOREYS)
    if kind is not None:
        change["kind"] = known_name(kind, BUILDING_KINDS, "type of building")
    if facade is not None:
        change["facade"] = _name_or_empty(facade, FACADES, "facade")
    if colour is not None:
        change["colour"] = str(colour)
    if roof is not None:
        change["roof"] = _name_or_empty(roof, ROOFS, "roof")
    if footprint is not None:
        change["footprint"] = point_list(footprint)
    return change


def _street_change(
    line: Sequence[Point] | None,
    street_class: str | None,
    width_m: float | None,
    pavement_m: float | None,
    lanes: int | None,
    median_m: float | None,
    oneway: bool | None,
) -> StreetChange:
    change: StreetChange = {}
    if line is not None:
        change["line"] = point_list(line)
    if street_class is not None:
        change["street_class"] = known_name(street_class, STREET_CLASSES, "class of street")
    if width_m is not None:
        change["width_m"] = number_between(width_m, "a street's width", 3, 32)
    if pavement_m is not None:
        change["pavement_m"] = number_between(pavement_m, "a pavement's width", 0.5, 8)
    if lanes is not None:
        change["lanes"] = whole_number(lanes, "lanes", 0, 8)
    if median_m is not None:
        change["median_m"] = number_between(median_m, "a median's width", 0, 10)
    if oneway is not None:
        change["oneway"] = bool(oneway)
    return change


def _prop_change(kind: str, to: Point, turn_deg: float, scale: float | None) -> PropChange:
    change: PropChange = {"kind": kind, "to": _point(to), "turn_deg": number_between(turn_deg, "turn_deg", -360, 360)}
    if scale is not None:
        change["scale"] = number_between(scale, "a prop's scale", 0.1, 10)
    return change
