"""`world.json`: what a world is made from, and which of its chunks new ones must be joined to."""

from __future__ import annotations

import json
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..errors import CityloomError, WorldError
from ..world.chunk import Coord
from ..world.georeference import Georeference
from ..world.inputs import PARTS, Digests
from ..world.settings import Settings
from ..world.sketch import Line
from .versions import BASE_FORMAT, FORMAT_VERSION, NewerFormatError, format_for_settings

LOCK_KINDS = ("chunk", "block", "building")
_HELD_AS = {"building": ("building",), "gap": ("building", "block"), "street": ("street",)}
"""The kinds of lock that do the work of each kind of pin."""


@dataclass(frozen=True)
class Lock:
    """`name` is a chunk's `X,Y` or a building's id."""

    kind: str
    outline: Line
    name: str = ""
    level_m: float = 0.0
    """About where the ground is, for showing the lock."""


@dataclass(frozen=True)
class Pin:
    """What an edit holds in place until it is reset: a `building`, the `gap` of a deleted one, or a `street`."""

    kind: str
    outline: Line
    name: str = ""
    """A building's id."""
    was: str = field(default="", repr=False)
    """The buildings that it changed, as they were: packed as in a chunk's file, and in base 64."""


@dataclass(frozen=True)
class Reach:
    """An area in which the sketch has changed. If not its `streets`, then only its buildings must change."""

    rings: tuple[Line, ...]
    streets: bool


@dataclass(frozen=True)
class Header:
    """`revision` rises whenever new chunks would no longer match stored ones: after new settings or weights, say.

    The chunks stored by then become fixed content, which new ones are joined to.
    """

    settings: Settings
    revision: int = 0
    fingerprint: str = ""
    """Of the weights and the method that this revision is made with."""
    first: Settings | None = None
    """The world's first settings, once they have changed. They go on placing its relief and main roads."""
    inputs: Digests = ()
    fixed: tuple[Coord, ...] = ()
    built: tuple[Coord, ...] = ()
    """Chunks whose streets are still this revision's, so that only their buildings and landuse are fixed."""
    locks: tuple[Lock, ...] = ()
    stale: tuple[Coord, ...] = ()
    """Chunks that a change to the inputs reaches, and that have not been made again since."""
    reach: tuple[Reach, ...] = ()
    """Which parts of those. None stands for all."""
    rerolls: int = 0
    content_format: int = field(default=BASE_FORMAT, compare=False)
    """The format that the world's inputs and chunks need. `WorldFolder` keeps it up to date."""
    georeference: Georeference | None = field(default=None, compare=False)
    """That of its place or terrain, which `WorldFolder` copies here."""
    pins: tuple[Pin, ...] = ()

    @property
    def holds(self) -> tuple[Lock, ...]:
        """All that rerolls and updates leave alone: the locks, and the pins as locks."""
        return (*self.locks, *(Lock(kind, pin.outline, pin.name) for pin in self.pins for kind in _HELD_AS[pin.kind]))

    @property
    def format(self) -> int:
        """The lowest that holds the whole world."""
        least = FORMAT_VERSION if self.pins else self.content_format
        return max(least, *(format_for_settings(each) for each in (self.settings, self.first) if each))

    def revised(self, stored: Collection[Coord], *, streets_match: bool = False) -> Header:
        """The next revision, in which the `stored` chunks are fixed."""
        if streets_match:
            return replace(self, revision=self.revision + 1, built=tuple(sorted(set(stored) - set(self.fixed))))
        return replace(self, revision=self.revision + 1, fixed=tuple(sorted(stored)), built=())

    def with_settings(self, settings: Settings) -> Header:
        if settings == self.settings:
            return self
        return replace(self, settings=settings, first=self.first or self.settings)

    def with_stale(self, coords: Collection[Coord]) -> Header:
        return replace(self, stale=tuple(sorted(coords)), reach=self.reach if coords else ())

    def is_locked(self, coord: Coord) -> bool:
        return any(lock.kind == "chunk" and lock.name == f"{coord[0]},{coord[1]}" for lock in self.locks)

    def as_text(self) -> str:
        """JSON, with one field a line."""
        fields: dict[str, object] = {
            "cityloom": "world",
            "format": self.format,
            "revision": self.revision,
            "fingerprint": self.fingerprint,
            "settings": self.settings.as_json(),
        }
        optional = {
            "first": self.first and self.first.as_json(),
            "georeference": self.georeference and self.georeference.as_json(),
            "brief": dict(self.inputs),
            "locks": [vars(lock) for lock in self.locks],
            "pins": [vars(pin) for pin in self.pins],
            "reach": [vars(each) for each in self.reach],
            "fixed": self.fixed,
            "built": self.built,
            "stale": self.stale,
            "rerolls": self.rerolls,
        }
        fields |= {name: value for name, value in optional.items() if value}
        return "{\n" + ",\n".join(f' "{name}": {json.dumps(value)}' for name, value in fields.items()) + "\n}\n"

    @classmethod
    def from_text(cls, text: str, source: str) -> Header:
        """`source` names the world in errors."""
        try:
            fields = json.loads(text)
            if fields["cityloom"] != "world":
                raise KeyError("cityloom")
            if fields["format"] <= FORMAT_VERSION:
                return _header_of(fields)
        except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError, CityloomError) as error:
            raise WorldError(f"{source} is damaged or is not a Cityloom world ({error})") from error
        raise NewerFormatError(f"{source} was made by a newer Cityloom (format {fields['format']}); update it")


def _header_of(fields: dict[str, Any]) -> Header:
    inputs = tuple((name, fields["brief"][name]) for name in PARTS if name in fields.get("brief", ()))
    if not all(re.fullmatch("[0-9a-f]{16}", digest) for _, digest in inputs):
        raise ValueError("its inputs are not named by digests")
    locks = tuple(
        Lock(lock["kind"], _outline(lock["outline"]), str(lock["name"]), float(lock["level_m"]))
        for lock in fields.get("locks", ())
    )
    if not all(lock.kind in LOCK_KINDS for lock in locks):
        raise ValueError("a lock is of no known kind")
    pins = tuple(
        Pin(pin["kind"], _outline(pin["outline"]), str(pin["name"]), str(pin["was"])) for pin in fields.get("pins", ())
    )
    if not all(pin.kind in _HELD_AS for pin in pins):
        raise ValueError("an edit is of no known kind")
    reach = tuple(Reach(tuple(map(_outline, each["rings"])), bool(each["streets"])) for each in fields.get("reach", ()))
    # Format 1 did not list its fixed chunks. Without a fingerprint, the next run starts a revision that does.
    lists_fixed = fields["format"] > 1 or not fields["revision"]
    return Header(
        settings=Settings.from_json(fields["settings"]),
        revision=int(fields["revision"]),
        fingerprint=str(fields["fingerprint"]) if lists_fixed else "",
        first=Settings.from_json(fields["first"]) if "first" in fields else None,
        inputs=inputs,
        fixed=_coords(fields.get("fixed", ())),
        built=_coords(fields.get("built", ())),
        locks=locks,
        pins=pins,
        stale=_coords(fields.get("stale", ())),
        reach=reach,
        rerolls=int(fields.get("rerolls", 0)),
        content_format=max(int(fields["format"]), BASE_FORMAT),
        georeference=Georeference.from_json(fields["georeference"]) if "georeference" in fields else None,
    )


def _coords(pairs: Sequence[Sequence[int]]) -> tuple[Coord, ...]:
    return tuple((int(x), int(y)) for x, y in pairs)


def _outline(points: Sequence[Sequence[float]]) -> Line:
    if len(points) < 3:
        raise ValueError("an outline has too few points")
    return tuple((float(x), float(y)) for x, y in points)
