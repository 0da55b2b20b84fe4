"""Walk through GeoJSON of any size, with one feature in memory at a time."""

from __future__ import annotations

import codecs
import json
import re
from collections.abc import Iterator

from ..errors import InputError
from ..text import encoding_of
from .packed import Source

LIMIT_BYTES = 20 * 2**30
MAX_FEATURE_CHARACTERS = 32 * 2**20
_GAP = re.compile(r"[\s,\x1e\x1a\ufeff]*")
_LONGEST_TOKEN = 64
"""An error further than this from the end of the text is not for want of more, unless it is in a string."""


def streamed_documents(source: Source) -> Iterator[object]:
    """Each feature on its own. A collection's other members come before its features, and after them if it has more."""
    text = _Text(source)
    while mark := text.next_mark():
        if mark in "[]":
            text.skip()
        elif mark == "{":
            yield from _object(text)
        else:
            raise InputError(f"{source} is not valid JSON: it has {mark!r} where an object should be")
    if text.depth:
        raise InputError(f"{source} is truncated")


def _object(text: _Text) -> Iterator[object]:
    members: dict[str, object] = {}
    text.skip()
    while text.next_mark() != "}":
        name = str(text.value())
        text.skip_colon()
        if name.lower() == "features" and text.next_mark() == "[":
            yield members | {"features": []}
            text.skip()
            while text.next_mark() != "]":
                yield text.value()
            text.skip()
            members = {"features": []}
        else:
            members[name] = text.value()
    text.skip()
    yield members


class _Text:
    """A place in a file's text, of which only a few megabytes are held."""

    def __init__(self, source: Source) -> None:
        self.depth = 0
        self._source = source
        self._blocks = source.blocks(LIMIT_BYTES)
        self._characters = codecs.getincrementaldecoder(encoding_of(source.head()))(errors="replace")
        self._decoder = json.JSONDecoder(strict=False)
        self._text = ""
        self._at = 0

    def next_mark(self) -> str:
        """The next character that is no space or comma, or none at the end."""
        while True:
            gap = _GAP.match(self._text, self._at)
            self._at = gap.end() if gap else self._at
            if self._at + _LONGEST_TOKEN < len(self._text) or not self._read_more():
                return self._text[self._at : self._at + 1]

    def skip(self) -> None:
        """Past a bracket."""
        self.depth += 1 if self._text[self._at] in "[{" else -1
        self._at += 1

    def skip_colon(self) -> None:
        if self.next_mark() != ":":
            raise InputError(f"{self._source} is truncated or is not valid JSON: a name has no value")
        self._at += 1

    def value(self) -> object:
        self.next_mark()
        while True:
            try:
                value, self._at = self._decoder.raw_decode(self._text, self._at)
                return value
            except json.JSONDecodeError as error:
                if error.pos + _LONGEST_TOKEN < len(self._text) and not error.msg.startswith("Unterminated"):
                    raise InputError(f"{self._source} is not valid JSON: {error.msg}") from error
                if not self._read_more():
                    raise InputError(f"{self._source} is truncated") from error
            except (ValueError, RecursionError) as error:
                raise InputError(f"{self._source} is not valid JSON: {str(error)[:100]}") from error

    def _read_more(self) -> bool:
        if len(self._text) - self._at > MAX_FEATURE_CHARACTERS:
            raise InputError(
                f"{self._source} is over the limit of {MAX_FEATURE_CHARACTERS // 2**20} MiB in one feature"
            )
        block = next(self._blocks, b"")
        self._text = self._text[self._at :] + self._characters.decode(block)
        self._at = 0
        return bool(block)
