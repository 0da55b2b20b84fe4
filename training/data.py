"""Where a task finds its data."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from tqdm import tqdm

from .regions import Region, find_extracts, load_region

_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Sources:
    """`extracts` holds OSM files, `cache` is disposable, and `weights` holds the networks trained so far."""

    extracts: Path
    cache: Path
    weights: Path

    def regions(self) -> Iterator[Region]:
        """One at a time, since all of them together take gigabytes."""
        for path, style in self.progress(find_extracts(self.extracts).items(), "reading regions"):
            yield self.region(path, style)

    def region(self, path: Path, style: str) -> Region:
        return load_region(path, style, self.cache / "regions")

    @staticmethod
    def progress(items: Collection[_Item], what: str) -> Iterable[_Item]:
        return tqdm(items, desc=what, leave=False, disable=None)
