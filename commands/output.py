"""What a command prints: its result as text or as JSON, and its progress."""

from __future__ import annotations

import argparse
import ctypes
import json
import logging
import os
import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from ..core.world.chunk import Coord
from .arguments import given

if TYPE_CHECKING:
    from tqdm import tqdm

_LOG_EVERY_S = 30.0
_STDOUT, _STDERR = 1, 2


def say(args: argparse.Namespace, lines: Iterable[str], facts: Mapping[str, object]) -> None:
    """Print `lines` now. With `--json`, `facts` are printed instead when the command ends."""
    if given(args, "json"):
        args.facts.append(facts)
    else:
        for line in lines:
            print(line)


def print_json(facts: Mapping[str, object]) -> None:
    print(json.dumps(facts, default=_plain), flush=True)


def _plain(value: object) -> str:
    if isinstance(value, Path):
        return str(value)
    raise TypeError(f"{type(value).__name__} has no JSON form")


def listed(coords: Iterable[Coord]) -> str:
    return " ".join(f"{x},{y}" for x, y in coords)


@contextmanager
def stdout_kept_clear() -> Iterator[None]:
    """Whatever is printed meanwhile goes to standard error, even by Blender's own C code."""
    sys.stdout.flush()
    saved = os.dup(_STDOUT)
    os.dup2(_STDERR, _STDOUT)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        # C holds back what it prints to a file or a pipe.
        with suppress(OSError, AttributeError, TypeError):
            ctypes.CDLL(None).fflush(None)
        os.dup2(saved, _STDOUT)
        os.close(saved)


class ProgressDisplay:
    """A progress callback. On a terminal it draws a bar for each step. In a log it writes a plain line now and then."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._bar: tqdm[NoReturn] | None = None
        self._logged_at = time.monotonic()

    def __enter__(self) -> ProgressDisplay:
        return self

    def __exit__(self, *_: object) -> None:
        self._close_bar()

    def __call__(self, share: float, label: str) -> None:
        if sys.stderr.isatty():
            self._draw(share, label)
        elif time.monotonic() - self._logged_at > _LOG_EVERY_S:
            self._logged_at = time.monotonic()
            print(f"{self._name}: {share:.0%}, {label}", file=sys.stderr, flush=True)

    def _draw(self, share: float, label: str) -> None:
        if self._bar is None and share < 1:
            # Only now, so that a Blender without the extension's wheels gets the worker's clear error.
            from tqdm import tqdm

            layout = "{l_bar}{bar:30}| {elapsed}{postfix}"
            self._bar = tqdm(total=100, desc=self._name, mininterval=0.5, bar_format=layout)
        if self._bar is not None:
            self._bar.set_postfix_str(label, refresh=False)
            self._bar.update(max(100 * share - self._bar.n, 0))
        if share >= 1:
            self._close_bar()

    def _close_bar(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None


@contextmanager
def warnings_shown() -> Iterator[None]:
    """The API's warnings, as lines of the command's own."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(
        logging.Formatter("\ncityloom: %(message)s" if sys.stderr.isatty() else "cityloom: %(message)s")
    )
    logger = logging.getLogger("cityloom")
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
