"""The `cityloom` command. `batch.py` and `blender -c cityloom` take the same arguments."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from .commands.output import print_json, stdout_kept_clear, warnings_shown
from .commands.parser import parse
from .core.errors import CityloomError, SettingsError

_FAILED, _BAD_ARGUMENT, _INTERRUPTED = 1, 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns the exit code: 0, or 1 after an error, 2 after a bad argument or setting, and 130 after Ctrl-C."""
    arguments = sys.argv[1:] if arguments is None else arguments
    as_json = "--json" in arguments
    try:
        with warnings_shown():
            _run_command(parse(arguments))
    except CityloomError as error:
        status = _BAD_ARGUMENT if isinstance(error, SettingsError) else _FAILED
        return _fail(" ".join(str(error).splitlines()), type(error), status, as_json=as_json)
    except KeyboardInterrupt:
        message = "stopped; what was stored is kept, and the same command resumes"
        return _fail(message, KeyboardInterrupt, _INTERRUPTED, as_json=as_json)
    except SystemExit as end:
        return int(end.code or 0)
    return 0


def _run_command(args: argparse.Namespace) -> None:
    module, function = args.run
    command = getattr(import_module(module), function)
    if not args.json:
        command(args)
        return
    args.facts = []
    with stdout_kept_clear():
        command(args)
    # Only `generate` with several seeds has several results.
    print_json(args.facts[0] if len(args.facts) == 1 else {"worlds": args.facts})


def _fail(message: str, kind: type[BaseException], status: int, *, as_json: bool) -> int:
    print(f"cityloom: {message}", file=sys.stderr)
    if as_json:
        print_json({"error": message, "kind": kind.__name__, "status": status})
    return status


def run() -> NoReturn:
    """The command's entry point. Blender's module can hang while Python shuts down, so that step is skipped."""
    status = main()
    if "bpy" in sys.modules:
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)
    sys.exit(status)
