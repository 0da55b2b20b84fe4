"""Esri's ASCII grid, `.asc`: a few lines of keywords, and then the heights, row by row from the north."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...text import decoded, unwrapped
from ..packed import Source
from .raster import LIMIT_BYTES, Position, Raster, check_pixels, whole, with_voids
from .sidecars import completed_position

_KEYWORDS = "ncols|nrows|[xy]llcorner|[xy]llcenter|[xy]llcentre|cellsize|dx|dy|nodata_value|nodata"
_HEADER_LINE = re.compile(rf"[\s;,]*({_KEYWORDS})[^\S\n]*[\s=:;,][^\S\n]*([^\s;]*[^\s;,])[;,]*", re.IGNORECASE)
_COMMENT = re.compile(r"^[ \t]*(#|//).*", re.MULTILINE)
_BLOCK_CHARACTERS = 2**22
_SPACE = re.compile(r"\s")


def is_ascii_grid(head: str) -> bool:
    return re.search(r"^\W*n(cols|rows)\b", _plain(head[:2000]), re.IGNORECASE | re.MULTILINE) is not None


def read_ascii_grid(source: Source) -> Raster:
    text = _plain(unwrapped(decoded(source.read(LIMIT_BYTES))))
    header: dict[str, float] = {}
    at = 0
    while match := _HEADER_LINE.match(text, at):
        keyword = match[1].lower().replace("centre", "center").removesuffix("_value")
        value = _header_number(match[2], keyword, source)
        if header.setdefault(keyword, value) != value and not np.isnan(value):
            raise InputError(f"{source} gives {keyword} twice, with different values")
        at = match.end()
    rows, columns = (_count(header, keyword, source) for keyword in ("nrows", "ncols"))
    check_pixels(rows, columns, source)
    position = completed_position(source, _position(header, rows, source))
    numbers = _numbers(text[at:], rows * columns, source).reshape(rows, columns)
    return Raster(str(source), (rows, columns), whole(with_voids(numbers, header.get("nodata"))), position)


def _plain(text: str) -> str:
    """Without comments, invisible characters, and typographic digits, spaces and minus signs."""
    if not text.isascii():
        text = re.sub("[\u200b-\u200f\ufeff]", "", unicodedata.normalize("NFKC", text)).replace("\u2212", "-")
    return _COMMENT.sub("", text) if "#" in text or "//" in text else text


def _header_number(word: str, keyword: str, source: Source) -> float:
    try:
        return float(word.replace(",", "."))
    except ValueError as error:
        raise InputError(f"{source} has {word[:40]!r} for its {keyword}, which is not a number") from error


def _count(header: dict[str, float], keyword: str, source: Source) -> int:
    value = header.get(keyword, 0.0)
    if not (value >= 1 and value.is_integer()):
        raise InputError(f"{source} is truncated or is not an ASCII grid: it needs a whole number for {keyword}")
    return int(value)


def _position(header: dict[str, float], rows: int, source: Source) -> Position:
    try:
        steps = [header[name] if name in header else header["cellsize"] for name in ("dx", "dy")]
        west, south = (
            header[f"{axis}llcenter"] if f"{axis}llcenter" in header else header[f"{axis}llcorner"] + step / 2
            for axis, step in zip("xy", steps, strict=True)
        )
        if not min(steps) > 0:
            raise ValueError("its cellsize must be above 0")
        return Position((west, south + (rows - 1) * steps[1]), (steps[0], 0), (0, -steps[1]))
    except KeyError as error:
        raise InputError(f"{source} is truncated or is not an ASCII grid: it has no {error.args[0]}") from error
    except ValueError as error:
        raise InputError(f"{source} is not an ASCII grid that can be placed: {error}") from error


def _numbers(body: str, wanted: int, source: Source) -> Floats:
    body = body.replace(";", " ")
    if "," in body:
        body = body.replace(",", "." if _has_decimal_commas(body, wanted, source) else " ")
    blocks = [np.zeros(0, np.float32)]
    count = 0
    for words in _words(body):
        count += len(words)
        if count > wanted:
            raise InputError(f"{source} has more than the {wanted:,} heights that its ncols and nrows call for")
        try:
            with np.errstate(over="ignore"):
                blocks.append(np.array(words, float).astype(np.float32))
        except ValueError as error:
            raise InputError(f"{source} has a height that is not a number: {str(error)[-60:]}") from error
    if count < wanted:
        raise InputError(f"{source} is truncated: it has {count:,} of {wanted:,} heights")
    return np.concatenate(blocks)


def _has_decimal_commas(body: str, wanted: int, source: Source) -> bool:
    """Else they divide the numbers. The count of those tells which."""
    if sum(map(len, _words(body))) != wanted or re.search(r",(\s|$)", body):
        return False
    if "." in body or not re.search(r"\d\d,|0,|,(?!\d{3}\b)", body):
        raise InputError(f"{source} has commas that may mark thousands; write its heights like 1234.5")
    return True


def _words(body: str) -> Iterator[list[str]]:
    """A block at a time, since a list of them all would take ten times the file's size."""
    start = 0
    while start < len(body):
        gap = _SPACE.search(body, start + _BLOCK_CHARACTERS)
        end = gap.end() if gap else len(body)
        yield body[start:end].split()
        start = end
