"""The small grammar with which a style says how its facades are built. docs/facades.md describes it.

A wall is a row of bays in each storey. A *row* names their modules from the left, as in `blank (window balcony) blank`.
The part in brackets repeats to fill the wall, and a row with no brackets repeats whole.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated

from ..errors import SettingsError
from ..names import known_name

BAY_MODULES = (
    "window", "blank", "small-window", "french-window", "balcony", "long-balcony", "solid-balcony", "loggia",
    "stair-core", "bay-window", "fire-escape", "garage", "roller-door", "lancet", "paper-screen",
)  # fmt: skip
ENTRANCES = (
    "plain", "hood", "portico", "porch", "stoop", "carriage-door", "lobby", "pilotis", "roller-door", "barn-door",
    "colonnade",
)  # fmt: skip
TOPS = ("plain", "cornice", "deep-cornice")
EXTRAS = (
    "downpipes", "string-courses", "pediments", "window-boxes", "air-conditioners", "window-coolers", "laundry",
    "outside-stairs", "vertical-signs", "awnings", "chimneys", "chimney-pots", "dormers", "aerials", "water-tanks",
    "meters", "graffiti", "ivy", "adverts", "pot-plants", "posters",
)  # fmt: skip
_ROW = re.compile(r"([^()]*)\(([^()]+)\)([^()]*)")


@dataclass(frozen=True)
class Row:
    head: tuple[str, ...]
    repeat: tuple[str, ...]
    tail: tuple[str, ...]

    def filled(self, bays: int) -> tuple[str, ...]:
        """A wall that is too short for the whole row loses the tail first."""
        spare = bays - len(self.head) - len(self.tail)
        if spare < 1:
            return (*self.head, *self.repeat, *self.tail)[:bays]
        return (*self.head, *(self.repeat * spare)[:spare], *self.tail)


@lru_cache(maxsize=1024)
def parse_row(text: str) -> Row:
    if "(" not in text and ")" not in text:
        text = f"({text})"
    match = _ROW.fullmatch(text)
    if not match or not match[2].strip():
        raise SettingsError(f"{text!r} is not a row; write its modules in order, with at most one part in brackets")
    return Row(*(tuple(known_name(word, BAY_MODULES, "module") for word in part.split()) for part in match.groups()))


@lru_cache(maxsize=1024)
def parse_extra(text: str) -> tuple[str, float]:
    """A name and the share of buildings that have it, as in `dormers 0.4`. With no number, all do."""
    name, _, last = text.strip().rpartition(" ")
    if not re.fullmatch(r"[-+\d.,]+", last):
        return known_name(text, EXTRAS, "extra"), 1.0
    if not re.fullmatch(r"0?[.,]\d+|0|1([.,]0+)?", last):
        raise SettingsError(f"the share in {text!r} must be a number from 0 to 1")
    return known_name(name, EXTRAS, "extra"), float(last.replace(",", "."))


@dataclass(frozen=True)
class AnyOf:
    """Marks a list of names, all from `names`."""

    names: tuple[str, ...]
    noun: str

    def checked(self, text: str) -> str:
        return known_name(text, self.names, self.noun)


class AnyRow:
    def checked(self, text: str) -> str:
        parse_row(text)
        return text


class AnyExtra:
    def checked(self, text: str) -> str:
        parse_extra(text)
        return text


Rows = Annotated[tuple[str, ...], AnyRow()]


@dataclass(frozen=True)
class FacadeRules:
    """A building draws one entry from each list, but for `extras`, of which it may have any."""

    entrances: Annotated[tuple[str, ...], AnyOf(ENTRANCES, "entrance")] = ("plain", "hood")
    """The entrance takes the first bay of one wall."""
    ground: Rows = ("window",)
    upper: Rows = ("window",)
    """This and the last are of walls that front a street."""
    sides: Rows = ("window",)
    tops: Annotated[tuple[str, ...], AnyOf(TOPS, "top")] = ("plain",)
    extras: Annotated[tuple[str, ...], AnyExtra()] = ("downpipes", "chimneys 0.75")


@dataclass(frozen=True)
class FacadeStyle:
    house: FacadeRules = FacadeRules()
    block: FacadeRules = FacadeRules(entrances=("lobby",), extras=("downpipes", "awnings 0.4"))
