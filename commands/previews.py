"""`preview`."""

from __future__ import annotations

import argparse

from ..api import previews
from .arguments import changes_of, parse_seeds
from .output import say


def preview(args: argparse.Namespace) -> None:
    previews.preview(args.picture, parse_seeds(args.seed or ["0-5"]), **changes_of(args))
    say(args, [f"wrote {args.picture}"], {"wrote": [args.picture.absolute()]})
