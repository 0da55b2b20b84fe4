"""The commands and their arguments. Each is run by the function of its name, in the module that `_add` is given."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn, TypeAlias

from .. import __version__
from ..core.errors import SettingsError
from ..core.formats.targets import LAYOUT_SUFFIXES, MESH_SUFFIXES, TARGETS
from ..core.world.styles import shipped_styles
from ..core.world.vocabulary import KEEPS
from . import hand_edit_arguments, training

_MAY_BE_NEGATIVE = (
    "--at",
    "--chunk",
    "--origin",
    "--seed",
    "--chunks",
    "--block",
    "--building",
    "--terrain-heights",
    "--around",
    "--street",
    "--prop",
    "--move",
    "--to",
    "--footprint",
    "--line",
    "--obstacle",
)
_EXPORTS = f"ends in {', '.join(MESH_SUFFIXES + LAYOUT_SUFFIXES)}; a name with no suffix is a folder for streaming"
_LIKE = "make blocks like the one at X,Y metres in a stored world; give two to blend them"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise SettingsError(f"{message}; see `{self.prog} --help`")


_Commands: TypeAlias = "argparse._SubParsersAction[_Parser]"


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(prog="cityloom", description="Endless, game-ready cities from models learned on real ones.")
    parser.add_argument("--version", action="version", version=f"cityloom {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    _add_growing_commands(commands)
    _add_editing_commands(commands)
    _add_reading_commands(commands)
    _add_network_commands(commands)
    return parser.parse_args(_joined(arguments))


def _joined(arguments: Sequence[str]) -> list[str]:
    """`--chunk -3,2` as `--chunk=-3,2`, since argparse would take the value for an option."""
    joined: list[str] = []
    for argument in arguments:
        if joined and joined[-1] in _MAY_BE_NEGATIVE and argument[:1] == "-" and argument[1:2].isdigit():
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined


def _add(commands: _Commands, name: str, module: str, about: str, *, world: bool = True) -> _Parser:
    command = commands.add_parser(name, help=about, description=about, allow_abbrev=False)
    command.set_defaults(run=(f"{__package__}.{module}", name.replace("-", "_")))
    if world:
        command.add_argument("world", type=Path, metavar="WORLD", help="the world's folder")
    command.add_argument("--json", action="store_true", help="print the result, or the error, as one JSON object")
    return command


def _add_growing_commands(commands: _Commands) -> None:
    generate = _add(commands, "generate", "worlds", "Generate a district. Run it again to resume.")
    generate.add_argument("--seed", action="append", metavar="N", help="default: 0. 1,2 or 1-5 make a world each")
    generate.add_argument("--chunks", default="2x2", metavar="WxH", help="size in chunks of 512 m (default: 2x2)")
    generate.add_argument("--origin", metavar="X,Y", help="the south-west chunk (default: centred)")
    _add_settings(generate)
    _add_sketch(generate)
    _add_site(generate)
    _add_run(generate)

    preview = _add(commands, "preview", "previews", "Draw the region of each of some seeds, at once.", world=False)
    preview.add_argument("picture", type=Path, metavar="FILE.png")
    preview.add_argument("--seed", action="append", metavar="N", help="default: 0-5")
    _add_settings(preview)

    extend = _add(commands, "extend", "worlds", "Add chunks to a world. Other settings hold for the new chunks only.")
    _add_places(extend)
    extend.add_argument("--along", type=Path, metavar="FILE.geojson", help="the chunks under its lines")
    extend.add_argument("--reach", type=int, default=0, metavar="N", help="and this many rings of chunks around those")
    extend.add_argument("--dry-run", action="store_true", help="only list the chunks that would be added")
    _add_settings(extend)
    _add_sketch(extend)
    _add_run(extend)


def _add_editing_commands(commands: _Commands) -> None:
    update = _add(commands, "update", "edits", "Change a world's sketch, terrain or place, and what they reach.")
    _add_sketch(update)
    _add_site(update)
    _add_run(update)

    reroll = _add(commands, "reroll", "edits", "Draw chunks or blocks anew. All else stays as it is.")
    _add_places(reroll, "block")
    reroll.add_argument("--buildings", action="store_true", help="only their buildings")
    reroll.add_argument("--take", type=int, default=0, metavar="N", help="which draw (default: the next)")
    _add_settings(reroll)
    _add_run(reroll)

    lock = _add(commands, "lock", "edits", "Keep chunks, blocks or buildings from being changed.")
    _add_places(lock, "block", "building")

    unlock = _add(commands, "unlock", "edits", "Let them be changed again.")
    _add_places(unlock, "block", "building")
    unlock.add_argument("--all", action="store_true")

    _add_places(_add(commands, "remove", "edits", "Remove chunks."))

    edit = _add(commands, "edit", "hand_edits", "Change, draw or delete one building, street or prop, for good.")
    hand_edit_arguments.add_arguments(edit)
    _add_run(edit)


def _add_reading_commands(commands: _Commands) -> None:
    info = _add(commands, "info", "info", "Say what a world holds.")
    info.add_argument("--block", metavar="X,Y", help="also the code of the block at a place, for an example mark")

    export = _add(commands, "export", "worlds", "Export a world.")
    export.add_argument("export", nargs="+", type=Path, metavar="FILE", help=_EXPORTS)
    _add_target(export)
    _add_massing(export)
    _add_cluster(export)

    render = _add(commands, "render", "worlds", "Render a world in Cycles, under a sun and a sky.")
    render.add_argument("picture", type=Path, metavar="FILE", help="FILE.png or FILE.jpg")
    render.add_argument("--view", choices=("aerial", "street"), default="aerial", type=str.lower)
    render.add_argument("--at", metavar="X,Y", help="a place to stand at or look down on, in metres")
    render.add_argument("--time", metavar="HH:MM", help="of day; lamps and windows are lit at night")
    render.add_argument("--width", type=int, default=1280, metavar="PIXELS", help="default: 1280")
    render.add_argument("--samples", type=int, default=12, metavar="N", help="default: 12")
    _add_massing(render)


def _add_network_commands(commands: _Commands) -> None:
    classify = _add(commands, "classify", "classify", "Say which style an area is most like.", world=False)
    classify.add_argument("area", type=Path, metavar="AREA", help="a world's folder, or an OSM extract")
    classify.add_argument("--weights", type=Path, metavar="FOLDER", help="default: the shipped weights")

    training.add_train_arguments(_add(commands, "train", "training", "Train the networks.", world=False))
    training.add_style_arguments(_add(commands, "train-style", "training", "Fine-tune a style of yours.", world=False))
    training.add_evaluate_arguments(_add(commands, "evaluate", "training", "Measure the networks.", world=False))

    bench = _add(commands, "bench", "bench", "Time each stage, cold and warm, and against a baseline.", world=False)
    bench.add_argument("--style", default="european", metavar="S")
    bench.add_argument("--seed", type=int, default=0, metavar="N")
    bench.add_argument("--chunks", default="2x2", metavar="WxH")
    bench.add_argument("--settings", type=Path, metavar="FILE.toml", help="overrides --style and --seed")
    _add_set(bench)
    bench.add_argument("--cost", action="store_true", help="only the CPU and memory of building a folder for Unity")
    bench.add_argument("--jobs", type=int, default=1, metavar="N", help="with --cost: this many processes, on Dask")
    against = "time another Cityloom too, and give the ratios: its Python, or the folder that holds its package"
    bench.add_argument("--against", type=Path, metavar="PATH", help=against)
    bench.add_argument("--layout-chunks", metavar="WxH", help="with --against: the us-grid world (default: 6x6)")


def _add_places(parser: _Parser, *kinds: str) -> None:
    parser.add_argument("--chunk", action="append", default=[], metavar="X,Y", help="may be repeated")
    for kind in kinds:
        parser.add_argument(f"--{kind}", action="append", default=[], metavar="X,Y", help="a place in it, in metres")


def _add_settings(parser: _Parser) -> None:
    styles = f"{', '.join(shipped_styles())}, or the name or file of your own (default: european)"
    parser.add_argument("--style", metavar="S", help=styles)
    parser.add_argument("--preset", metavar="NAME", help="named settings, such as old-town; --settings overrides them")
    parser.add_argument("--settings", type=Path, metavar="FILE.toml", help="--set, --seed and --style override it")
    _add_set(parser)
    parser.add_argument("--like", action="append", default=[], metavar="WORLD@X,Y", help=_LIKE)


def _add_set(parser: _Parser) -> None:
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="any setting; may be repeated")


def _add_sketch(parser: _Parser) -> None:
    parser.add_argument(
        "--sketch", metavar="FILE", help="marks as GeoJSON, or a picture of density; `none` for no sketch"
    )


def _add_site(parser: _Parser) -> None:
    parser.add_argument("--import", dest="place", metavar="FILE", help="a real place, as OSM or GeoJSON; or `none`")
    parser.add_argument("--keep", metavar="WHAT", help=f"of the place: {', '.join(KEEPS)} (default: all)")
    parser.add_argument("--around", metavar="LON,LAT", help="put the origin here, and take only the chunks asked for")
    parser.add_argument("--terrain", metavar="FILE", help="an elevation model, a heightmap or an OBJ mesh; or `none`")
    parser.add_argument("--terrain-size", type=float, metavar="M", help="a heightmap's width (default: 2048)")
    parser.add_argument("--terrain-heights", metavar="LOW,HIGH", help="of its black and white (default: 0,100)")
    parser.add_argument("--terrain-unit", metavar="UNIT", help="of an elevation model's heights, such as m or ft")
    parser.add_argument("--sea-level", type=float, metavar="M", help="terrain below it is water (default: 0)")


def _add_run(parser: _Parser) -> None:
    parser.add_argument("--export", action="append", type=Path, default=[], metavar="FILE", help=_EXPORTS)
    _add_target(parser)
    _add_massing(parser)
    parser.add_argument("--device", default="auto", metavar="D", help="auto, cpu, cuda or mps (default: auto)")
    parser.add_argument("--weights", type=Path, metavar="FOLDER", help="default: the shipped weights")
    _add_cluster(parser)


def _add_cluster(parser: _Parser) -> None:
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="local processes, for large worlds")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="a dask.distributed cluster on a trusted network")


def _add_target(parser: _Parser) -> None:
    parser.add_argument("--target", metavar="ENGINE", help=f"{', '.join(TARGETS)} (default: any tool)")
    parser.add_argument("--degrees", action="store_true", help="GeoJSON in longitude and latitude, not metres")


def _add_massing(parser: _Parser) -> None:
    parser.add_argument("--massing", action="store_true", help="buildings as plain extrusions")
