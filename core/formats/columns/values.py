"""A column's value as a tag's text, and the tables and lists that tools fold into one column."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Mapping

from ...text import plain_name

Columns = Mapping[str, object]
"""Their names are in lower case."""

_ABSENT = ("", "none", "null", "nan", "<na>", "n/a")
_HSTORE_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"\s*=>\s*"((?:[^"\\]|\\.)*)"')
_LIST_AS_TEXT = re.compile(r"\[\s*['\"]?([^'\",\[\]{}]*)['\"]?\s*[,\]]")
_LONGEST_VALUE = 255
"""OSM's own limit."""


def text_of(value: object) -> str:
    """As OSM would write it, or empty for none. Of a list, as osmnx gives for a merged street, the first."""
    if isinstance(value, list):
        value = value[0] if value else None
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.3f}".rstrip("0").rstrip(".") if math.isfinite(value) else ""
    if not isinstance(value, str | int):
        return ""
    text = plain_name(str(value)[:_LONGEST_VALUE])
    if match := _LIST_AS_TEXT.match(text):
        text = match[1]
    return "" if text in _ABSENT else text


def unfolded(value: object) -> object:
    """A table or a list, even if it was written as JSON in a string."""
    if isinstance(value, str) and value.lstrip()[:1] in ("[", "{"):
        try:
            return json.loads(value)
        except (ValueError, RecursionError):
            return None
    return value


def tags_within(value: object) -> dict[str, str]:
    """From PostgreSQL's hstore, a table, or a list of keys and values."""
    value = unfolded(value)
    pairs: list[tuple[object, object]] = []
    if isinstance(value, str):
        pairs += [(key, re.sub(r"\\(.)", r"\1", text)) for key, text in _HSTORE_PAIR.findall(value)]
    elif isinstance(value, dict):
        pairs += value.items()
    elif isinstance(value, list):
        pairs += [(each.get("key"), each.get("value")) for each in value if isinstance(each, dict)]
        pairs += [(each[0], each[1]) for each in value if isinstance(each, list) and len(each) == 2]
    return {text_of(key): text for key, given in pairs if (text := text_of(given))}


def tag_table(**words_by_tag: str) -> dict[str, dict[str, str]]:
    """From `natural__water="lake pond"` to the tags of each word. With `natural="wood heath"` the word is the value."""
    table: dict[str, dict[str, str]] = {}
    for name, words in words_by_tag.items():
        key, _, value = name.partition("__")
        table |= {word: {key: value or word} for word in words.split()}
    return table
