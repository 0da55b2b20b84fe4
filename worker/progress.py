"""How much of a request is done, from counts of its chunks."""

from __future__ import annotations

from dataclasses import dataclass

# In units of the time to mesh one chunk.
_GENERATION_COST = 3.0
_COLD_START_COST = 12.0
_REPORTS_IN_A_COLD_START = 60


@dataclass
class ProgressEstimate:
    """Most of a small district's time goes before its first chunk, so the share also creeps on with each report."""

    to_make: int
    to_mesh: int
    made: int = 0
    meshed: int = 0
    _reports: int = 0
    _share: float = 0.0

    def advance(self) -> float:
        """From 0 to 1. It never falls."""
        self._reports += 1
        cold_start = _COLD_START_COST if self.to_make else 0.0
        warmed = 1 if self.made >= self.to_make else self._reports / (self._reports + _REPORTS_IN_A_COLD_START)
        done = cold_start * warmed + _GENERATION_COST * self.made + self.meshed
        total = cold_start + _GENERATION_COST * self.to_make + self.to_mesh + 1
        self._share = max(self._share, done / total)
        return self._share
