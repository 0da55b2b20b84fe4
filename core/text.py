"""Read a text file as people really save it."""

from __future__ import annotations

import codecs
import re
import tomllib
import unicodedata
from pathlib import Path

from .errors import InputError
from .files import read_bytes

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip


def read_text(path: Path, *, limit_bytes: int) -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and any line ends.

    Bytes of a legacy code page become U+FFFD: harmless in a comment, and an unknown name anywhere else.
    """
    return decoded(read_bytes(path, limit_bytes=limit_bytes))


def decoded(raw: bytes) -> str:
    """As `read_text`, from a file's content."""
    text = raw.decode(encoding_of(raw), errors="replace").lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def encoding_of(raw: bytes) -> str:
    """Of a text file, from its first four bytes."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return encoding
    # Our files start with an ASCII character, of which UTF-16 makes one byte zero.
    if raw[:1] == b"\0":
        return "utf-16-be"
    return "utf-16-le" if raw[1:2] == b"\0" else "utf-8"


def read_toml(path: Path, *, limit_bytes: int) -> dict[str, object]:
    text = unwrapped(read_text(path, limit_bytes=limit_bytes))
    try:
        return tomllib.loads(text.replace("\xa0", " "))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {str(error)[:200]}") from error


def unwrapped(text: str) -> str:
    """Without the Markdown fence that comes with text copied from a page."""
    lines = text.strip().split("\n", 1)
    if len(lines) == 2 and lines[0].startswith("```") and lines[1].endswith("```"):
        return "\n" + lines[1].removesuffix("```")
    return text


def plain_name(text: str) -> str:
    """Trimmed and in lower case, with ordinary letters for full-width ones, and no invisible characters."""
    if not text.isascii():
        text = "".join(c for c in unicodedata.normalize("NFKC", text) if unicodedata.category(c) != "Cf")
    return text.strip().lower()


def unquoted(value: object) -> object:
    """A number in quotes is that number."""
    if isinstance(value, str) and re.fullmatch(r"\s*[0-9]{1,12}([.,][0-9]{1,12})?\s*", value):
        return int(value) if value.strip().isdigit() else float(value.replace(",", "."))
    return value
