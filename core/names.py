"""Match a name as people type it."""

from __future__ import annotations

import difflib
import re
from collections.abc import Collection

from .errors import SettingsError
from .text import plain_name


def known_name(given: object, known: Collection[str], noun: str) -> str:
    """The one of `known` that `given` spells, whatever its letter case and separators."""
    if (found := find_name(given, known)) is not None:
        return found
    by_letters = {_letters(name): name for name in known}
    close = difflib.get_close_matches(_letters(given)[:40], by_letters, n=1)
    hint = f"did you mean {by_letters[close[0]]!r}? Choose" if close else "choose"
    raise SettingsError(f"unknown {noun} {str(given)[:60]!r}; {hint} from {', '.join(known)}")


def find_name(given: object, known: Collection[str]) -> str | None:
    """As `known_name`, but None for a name that is unknown."""
    return {_letters(name): name for name in known}.get(_letters(given))


def _letters(name: object) -> str:
    return re.sub(r"[\W_]", "", plain_name(name)) if isinstance(name, str) else ""
