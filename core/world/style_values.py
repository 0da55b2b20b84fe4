"""The kinds of value that a style's keys hold, with their limits."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated

from ..errors import SettingsError

Choices = tuple[str, ...]
"""Names to draw from. One that is listed twice is twice as likely."""


@dataclass(frozen=True)
class Between:
    low: float
    high: float

    def checked(self, given: object, name: str) -> float:
        if isinstance(given, bool) or not isinstance(given, int | float) or not self.low <= given <= self.high:
            raise SettingsError(f"{name} must be a number from {self.low:g} to {self.high:g}, not {given!r:.40}")
        return float(given)


Share = Annotated[float, Between(0, 1)]


@dataclass(frozen=True)
class OneOf:
    names: tuple[str, ...]
