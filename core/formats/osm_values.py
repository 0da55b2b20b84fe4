"""Ids, coordinates and tags, as OSM's text formats spell them."""

from __future__ import annotations

import sys

from ..arrays import Point
from ..text import plain_name

_LARGEST_ID = 2**63 - 1


class NotOsmError(ValueError):
    """Its message is a clause that says what is wrong with the file."""


def whole_number(given: object) -> int:
    """An id."""
    try:
        number = int(str(given)) if str(given).isdigit() else _spelled_number(given)
    except (ValueError, OverflowError):
        number = _LARGEST_ID
    if abs(number) >= _LARGEST_ID:
        raise NotOsmError(f"it has {str(given)[:40]!r} for an id")
    return number


def _spelled_number(given: object) -> int:
    whole, _, fraction = _plain_number(given).partition(".")
    if fraction.strip("0"):
        raise ValueError
    return int(whole)


def _plain_number(given: object) -> str:
    return plain_name(str(given)).replace("−", "-").replace(",", ".")


def place_from(longitude: object, latitude: object) -> Point:
    try:
        place = _degrees(longitude), _degrees(latitude)
    except ValueError:
        place = (float("nan"), 0.0)
    if not (abs(place[0]) <= 360 and abs(place[1]) <= 90):
        raise NotOsmError(f"it has {str(longitude)[:40]!r} and {str(latitude)[:40]!r} for a longitude and a latitude")
    return place


def _degrees(given: object) -> float:
    try:
        return float(str(given))
    except ValueError:
        return float(_plain_number(given))


def tag_from(key: str, value: object) -> tuple[str, str]:
    """Both are interned, since a city repeats the same few."""
    text = "" if value is None else "yes" if value is True else "no" if value is False else str(value)
    return sys.intern(plain_name(key)), sys.intern(text if text.isascii() else plain_name(text))


def check_remark(remark: str) -> None:
    """Overpass ends an answer properly even when it gave up half way, and says so only in a remark."""
    if "error" in remark.lower():
        raise NotOsmError(f"Overpass stopped early, saying {' '.join(remark.split())[:200]!r}")
