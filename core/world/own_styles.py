"""Keep each feature's style true as it moves between chunks, and give a chunk the user's own styles that it needs.

In a chunk, a feature names its style only if that is not the chunk's. Outside one it always does. A user may edit a
style's file between two runs, so one name can stand for two definitions. Outside a chunk such a style therefore goes
by its *full name*, NAME#DIGEST. A chunk uses the plain name again, unless another definition has that already.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from .chunk import Chunk
from .cutting import changed
from .inputs import digest_of
from .layers.declarations import LAYERS
from .style import Style
from .styles import shipped_styles

_SEPARATOR = "#"
_DIGEST_LENGTH = 8

_Record = TypeVar("_Record")


def style_names(chunk: Chunk) -> list[str]:
    """Those that the chunk and its features name, the chunk's first."""
    named = (vars(feature)["style"] for name in _styled_layers() for feature in chunk.layer(name))
    return [name for name in dict.fromkeys([chunk.style, *named]) if name]


def by_full_name(styles: Iterable[Style]) -> dict[str, Style]:
    """The user's own among `styles`, each under its full name, by the name that it has now. The first counts."""
    found: dict[str, Style] = {}
    for style in styles:
        if style.name not in shipped_styles():
            plain = _plain(style)
            digest = digest_of(json.dumps(plain.as_table()).encode())[:_DIGEST_LENGTH]
            found.setdefault(style.name, replace(style, name=f"{plain.name}{_SEPARATOR}{digest}"))
    return found


def with_full_names(chunk: Chunk) -> Chunk:
    """For features that are about to leave it."""
    full = by_full_name(chunk.own_styles)
    names = {name: style.name for name, style in full.items()}
    names[""] = names.get(chunk.style, chunk.style)
    return replace(_renamed_in(chunk, names), own_styles=tuple(full.values()))


def with_own_styles(chunk: Chunk, known: Sequence[Style]) -> Chunk:
    """For a chunk that has gained or lost features. Of the `known` styles it gets exactly those that it names."""
    definitions = {style.name: style for style in reversed(known)}
    used = [definitions[name] for name in style_names(chunk) if name not in shipped_styles()]
    own: dict[str, Style] = {}
    names = {chunk.style: ""}
    # Those that have a plain name keep it.
    for style in sorted(used, key=lambda style: _SEPARATOR in style.name):
        plain = _plain(style)
        chosen = plain if own.get(plain.name, plain) == plain else style
        own[chosen.name] = chosen
        names[style.name] = "" if chosen.name == chunk.style else chosen.name
    return replace(_renamed_in(chunk, names), own_styles=tuple(own[name] for name in sorted(own)))


def renamed(features: Iterable[_Record], names: Mapping[str, str]) -> tuple[_Record, ...]:
    """With another name for each style that `names` lists."""
    return tuple(
        changed(feature, style=names[vars(feature)["style"]]) if vars(feature).get("style") in names else feature
        for feature in features
    )


def _renamed_in(chunk: Chunk, names: Mapping[str, str]) -> Chunk:
    return chunk.with_layers({name: renamed(chunk.layer(name), names) for name in _styled_layers()})


def _styled_layers() -> list[str]:
    return [name for layer in LAYERS if "style" in layer.defaults for name in layer.stored_names]


def _plain(style: Style) -> Style:
    return replace(style, name=style.name.partition(_SEPARATOR)[0])
