"""`classify`: which trained style an area is most like."""

from __future__ import annotations

import argparse

from ..api import classifying
from .output import say


def classify(args: argparse.Namespace) -> None:
    chances = classifying.classify(args.area, weights=args.weights)
    say(args, (f"{style:12}{chance:5.0%}" for style, chance in chances.items()), {"styles": chances})
