"""`world.json`: what a world is made from, and which of its chunks new ones must be joined to."""

from __future__ import annotations

import json
import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

from ..errors import CityloomError, WorldError
from ..world.chunk import Coord
from ..world.inputs import PARTS, Digests
from ..world.settings import Settings
from ..world.sketch import Line

FORMAT_VERSION = 2
LOCK_KINDS = ("chunk", "block", "building")


@dataclass(frozen=True)
class Lock:
    """`name` is a chunk's `X,Y` or a building's id."""

    kind: str
    outline: Line
    name: str = ""
    level_m: float = 0.0
    """About where the ground is, for showing the lock."""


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
    """Chunks that a change to the brief reaches, and that have not been made again since."""
    reach: tuple[Reach, ...] = ()
    """Which parts of those. None stands for all."""
    rerolls: int = 0

    def revised(self, stored: Collection[Coord], *, streets_match: bool = False) -> Header:
        """The next revision, in which the `stored` chunks are fixed."""
        if streets_match:
            return replace(self, revision=self.revision + 1, built=tuple(sorted(set(stored) - set(self.fixed))))
        return replace(self, revision=self.revision + 1, fixed=tuple(sorted(stored)), built=())

    def with_settings(self, settings: Settings) -> Header:
        return replace(
            self, settings=settings, first=self.first or (self.settings if settings != self.settings else None)
        )

    def with_stale(self, coords: Collection[Coord]) -> Header:
        return replace(self, stale=tuple(sorted(coords)), reach=self.reach if coords else ())

    def is_locked(self, coord: Coord) -> bool:
        return any(lock.kind == "chunk" and lock.name == f"{coord[0]},{coord[1]}" for lock in self.locks)

    def as_text(self) -> str:
        fields: dict[str, Any] = {"cityloom": "world", "format": FORMAT_VERSION, "revision": self.revision}
        fields |= {"fingerprint": self.fingerprint, "settings": self.settings.as_json()}
        optional = {
            "first": self.first and self.first.as_json(),
            "brief": dict(self.inputs),
            "locks": [vars(lock) for lock in self.locks],
            "reach": [vars(each) for each in self.reach],
            **{name: getattr(self, name) for name in ("fixed", "built", "stale", "rerolls")},
        }
        fields |= {name: value for name, value in optional.items() if value}
        return "{\n" + ",\n".join(f' "{name}": {json.dumps(value)}' for name, value in fields.items()) + "\n}\n"

    @classmethod
    def from_text(cls, text: str, source: str) -> Header:
        try:
            fields = json.loads(text)
            if fields["cityloom"] != "world":
                raise KeyError("cityloom")
            if not fields["format"] > FORMAT_VERSION:
                return _header_of(fields)
        except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError, CityloomError) as error:
            raise WorldError(f"{source} is damaged or is not a Cityloom world ({error})") from error
        raise WorldError(f"{source} was made by a newer Cityloom (format {fields['format']}); update it")


def _header_of(fields: dict[str, Any]) -> Header:
    def coords(name: str) -> tuple[Coord, ...]:
        return tuple((int(x), int(y)) for x, y in fields.get(name, ()))

    def line(points: Any) -> Line:
        if len(points) < 3:
            raise ValueError("an outline has too few points")
        return tuple((float(x), float(y)) for x, y in points)

    inputs = tuple((name, fields["brief"][name]) for name in PARTS if name in fields.get("brief", ()))
    locks = tuple(
        Lock(
            lock["kind"],
            line(lock["outline"]),
            str(lock["name"]),
            float(lock["level_m"]),
        )
        for lock in fields.get("locks", ())
    )
    if not all(re.fullmatch("[0-9a-f]{16}", digest) for _, digest in inputs):
        raise ValueError("its brief is not named by digests")
    if not all(lock.kind in LOCK_KINDS for lock in locks):
        raise ValueError("a lock is of no known kind")
    # Format 1 did not list its fixed chunks. Without a fingerprint, the next run starts a revision that does.
    lists_fixed = fields["format"] > 1 or not fields["revision"]
    return Header(
        Settings().changed(fields["settings"]),
        int(fields["revision"]),
        str(fields["fingerprint"]) if lists_fixed else "",
        Settings().changed(fields["first"]) if "first" in fields else None,
        inputs,
        coords("fixed"),
        coords("built"),
        locks,
        coords("stale"),
        tuple(Reach(tuple(map(line, each["rings"])), bool(each["streets"])) for each in fields.get("reach", ())),
        int(fields.get("rerolls", 0)),
    )
