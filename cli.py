"""The `cityloom` command. `batch.py` and `blender -c cityloom` take the same arguments."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

from . import __version__
from .core.errors import CityloomError, SettingsError
from .core.formats.targets import TARGETS
from .core.world.vocabulary import KEEPS, TRAINED_STYLES

_MAY_BE_NEGATIVE = ("--chunk", "--origin", "--seed", "--chunks", "--block", "--building", "--terrain-heights")
_EXPORTS = "FILE.fbx, .glb, .blend, .geojson or .png (a map); a name with no suffix is a folder for streaming"

_LIKE = "make blocks like the one at X,Y metres in a stored world; give two to blend them"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise SettingsError(f"{message}; see `{self.prog} --help`")


def _add_settings_arguments(parser: argparse.ArgumentParser) -> None:
    styles = f"{', '.join(TRAINED_STYLES)}, or the name or file of your own (default: european)"
    parser.add_argument("--style", metavar="S", help=styles)
    parser.add_argument("--preset", metavar="NAME", help="named settings, such as old-town; --settings overrides them")
    parser.add_argument("--settings", type=Path, metavar="FILE.toml", help="--seed and --style override it")
    parser.add_argument("--like", action="append", default=[], metavar="WORLD@X,Y", help=_LIKE)


def _add_site_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--import", dest="place", metavar="FILE", help="a real place, as OSM or GeoJSON; or `none`")
    parser.add_argument("--keep", metavar="WHAT", help=f"of the place: {', '.join(KEEPS)} (default: all)")
    parser.add_argument("--terrain", metavar="FILE", help="a heightmap (.png, .tif, .r16) or a mesh (.obj); or `none`")
    parser.add_argument("--terrain-size", type=float, metavar="M", help="a heightmap's width (default: 2048)")
    parser.add_argument("--terrain-heights", metavar="LOW,HIGH", help="of its black and white (default: 0,100)")


def _add_run_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--export", action="append", type=Path, default=[], metavar="FILE", help=_EXPORTS)
    parser.add_argument("--device", default="auto", metavar="D", help="auto, cpu, cuda or mps (default: auto)")
    parser.add_argument("--weights", type=Path, metavar="FOLDER", help="default: the shipped weights")
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="local processes, for large worlds")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="a dask.distributed cluster on a trusted network")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="cityloom", description="Endless, game-ready cities from models learned on real ones.")
    parser.add_argument("--version", action="version", version=f"cityloom {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, module: str, about: str, *, world: bool = True) -> Any:
        each = commands.add_parser(name, help=about, description=about, allow_abbrev=False)
        each.set_defaults(run=(module, name.replace("-", "_")))
        if world:
            each.add_argument("world", type=Path, metavar="WORLD", help="the world's folder")
        return each

    generate = command("generate", ".commands.worlds", "Generate a district. Run it again to resume.")
    generate.add_argument(
        "--seed", action="append", metavar="N", help="default: 0. Several, as 1,2 or 1-5, make a world each"
    )
    generate.add_argument("--chunks", default="2x2", metavar="WxH", help="size in chunks of 512 m (default: 2x2)")
    generate.add_argument("--origin", metavar="X,Y", help="the south-west chunk (default: centred)")
    extend = command(
        "extend", ".commands.worlds", "Add chunks to a world. Other settings hold for the new chunks only."
    )
    extend.add_argument("--chunk", action="append", default=[], metavar="X,Y", help="may be repeated")
    extend.add_argument("--along", type=Path, metavar="FILE.geojson", help="the chunks under its lines, in metres")
    extend.add_argument("--reach", type=int, default=0, metavar="N", help="and this many rings of chunks around those")
    extend.add_argument("--dry-run", action="store_true", help="only list the chunks that would be added")
    update = command("update", ".commands.edits", "Change a world's sketch, terrain or place, and what they reach.")
    reroll = command("reroll", ".commands.edits", "Draw chunks or blocks anew. All else stays as it is.")
    reroll.add_argument("--buildings", action="store_true", help="only their buildings")
    reroll.add_argument("--take", type=int, default=0, metavar="N", help="which draw (default: the next)")
    lock = command("lock", ".commands.edits", "Keep chunks, blocks or buildings from being changed.")
    unlock = command("unlock", ".commands.edits", "Let them be changed again.")
    unlock.add_argument("--all", action="store_true")
    remove = command("remove", ".commands.edits", "Remove chunks.")
    for each in (reroll, lock, unlock, remove):
        each.add_argument("--chunk", action="append", default=[], metavar="X,Y", help="may be repeated")
    for each, names in ((reroll, ["block"]), (lock, ["block", "building"]), (unlock, ["block", "building"])):
        for name in names:
            each.add_argument(f"--{name}", action="append", default=[], metavar="X,Y", help="a place in it, in metres")
    for each in (generate, extend, reroll):
        _add_settings_arguments(each)
    for each in (generate, extend, update):
        each.add_argument("--sketch", metavar="FILE.geojson", help="drawn and painted marks; `none` for no sketch")
    for each in (generate, update):
        _add_site_arguments(each)
    for each in (generate, extend, update, reroll):
        _add_run_arguments(each)
    export = command("export", ".commands.worlds", "Export a world.")
    export.add_argument("export", nargs="+", type=Path, metavar="FILE", help=_EXPORTS)
    render = command("render", ".commands.worlds", "Render a world in Cycles, under a sun and a sky.")
    render.add_argument("picture", type=Path, metavar="FILE", help="FILE.png or FILE.jpg")
    render.add_argument("--view", choices=("aerial", "street"), default="aerial", type=str.lower)
    render.add_argument("--width", type=int, default=1280, metavar="PIXELS", help="default: 1280")
    render.add_argument("--samples", type=int, default=12, metavar="N", help="default: 12")
    for each in (generate, extend, update, reroll, export):
        each.add_argument("--target", metavar="ENGINE", help=f"{', '.join(TARGETS)} (default: any tool)")
    for each in (generate, extend, update, reroll, export, render):
        each.add_argument("--massing", action="store_true", help="buildings as plain extrusions")

    classify = command("classify", ".commands.classify", "Say which style an area is most like.", world=False)
    classify.add_argument("area", type=Path, metavar="AREA", help="a world's folder, or an OSM extract")
    classify.add_argument("--weights", type=Path, metavar="FOLDER", help="default: the shipped weights")

    training = import_module(".training.commands", __package__)
    training.add_train_arguments(command("train", ".training.commands", "Train the networks.", world=False))
    training.add_style_arguments(
        command("train-style", ".training.commands", "Fine-tune a style of your own.", world=False)
    )
    training.add_evaluate_arguments(command("evaluate", ".training.commands", "Measure the networks.", world=False))
    bench = command("bench", ".commands.bench", "Time each stage, cold and warm, and against a baseline.", world=False)
    bench.add_argument("--style", default="european", metavar="S")
    bench.add_argument("--seed", type=int, default=0, metavar="N")
    bench.add_argument("--chunks", default="2x2", metavar="WxH")
    bench.add_argument("--settings", type=Path, metavar="FILE.toml", help="overrides --style and --seed")
    bench.add_argument("--cost", action="store_true", help="only the CPU and memory of building a folder for Unity")
    return parser


def _joined(arguments: Sequence[str]) -> list[str]:
    """`--chunk -3,2` as `--chunk=-3,2`, since argparse would take the value for an option."""
    joined: list[str] = []
    for argument in arguments:
        if joined and joined[-1] in _MAY_BE_NEGATIVE and argument[:1] == "-" and argument[1:2].isdigit():
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns the exit code: 0, or 1 after an error, 2 after a bad argument or setting, and 130 after Ctrl-C."""
    try:
        args = _parser().parse_args(_joined(sys.argv[1:] if arguments is None else arguments))
        module, function = args.run
        getattr(import_module(module, __package__), function)(args)
    except CityloomError as error:
        print(f"cityloom: {' '.join(str(error).splitlines())}", file=sys.stderr)
        return 2 if isinstance(error, SettingsError) else 1
    except KeyboardInterrupt:
        print("cityloom: stopped; what was stored is kept, and the same command resumes", file=sys.stderr)
        return 130
    except SystemExit as end:
        return int(end.code or 0)
    return 0


def run() -> NoReturn:
    """The command's entry point. Blender's module can hang while Python shuts down, so that step is skipped."""
    status = main()
    if "bpy" in sys.modules:
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)
    sys.exit(status)
