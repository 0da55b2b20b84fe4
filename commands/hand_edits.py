"""`edit`."""

from __future__ import annotations

import argparse
import inspect
import re
from collections.abc import Callable

from ..api.exporting import check_exports
from ..api.values import Result
from ..api.world import World
from ..core.arrays import Point
from ..core.errors import SettingsError
from ..core.world.chunk import chunk_at
from ..core.world.region import parse_place
from .edits import changed_line
from .hand_edit_arguments import OF_A_BUILDING, OF_A_STREET, OF_PLACING
from .worlds import finish, opened

_FLAGS = {name: flag for flag, (name, *_) in (OF_A_BUILDING | OF_A_STREET | OF_PLACING).items()}
_FLAGS |= {"oneway": "--oneway", "reverse": "--reverse"}


def edit(args: argparse.Namespace) -> None:
    values: dict[str, object] = {}
    for name in _FLAGS:
        if (value := getattr(args, name)) is not None:
            values[name] = (
                _places(value)
                if name in ("line", "footprint")
                else parse_place(value)
                if name in ("move", "to")
                else value
            )
    with opened(args) as world:
        check_exports(args.export, args.target, len(world.chunks()))
        method, first = _chosen(world, args)
        if method == world.add_prop and "to" in values:
            values["place"] = values.pop("to")
        _check_fit(method, len(first), values)
        result = method(*first, **values)
        finish(args, world, result, [changed_line(world, result)], args.export)


def _chosen(world: World, args: argparse.Namespace) -> tuple[Callable[..., Result], list[object]]:
    """The method that the arguments ask for, and what it is to work on."""
    if args.obstacle is not None:
        if args.delete or args.reset:
            raise SettingsError("an obstacle is a mark of the sketch; take it away with `cityloom update --sketch`")
        return world.add_obstacle, [_places(args.obstacle)]
    if args.building is not None:
        given = args.building
        add, change, delete, reset = (
            world.add_building,
            world.edit_building,
            world.delete_building,
            world.reset_building,
        )
        methods: list[Callable[..., Result]] = [add, change, delete, reset]
    elif args.street is not None:
        given = args.street
        methods = [world.add_street, world.edit_street, world.delete_street, world.release_street]
    else:
        given = args.prop
        methods = [world.add_prop, world.move_prop, world.delete_prop, lambda at: world.reset_props([chunk_at(*at)])]
    if given.lower() == "new" and not (args.delete or args.reset):
        return methods[0], []
    target = given if args.building and "," not in given else parse_place(given)
    return methods[2 if args.delete else 3 if args.reset else 1], [target]


def _check_fit(method: Callable[..., Result], taken: int, values: dict[str, object]) -> None:
    """`taken` of its arguments are given already."""
    parameters = list(inspect.signature(method).parameters.values())[taken:]
    flags = _FLAGS | {"place": "--to"}
    if unused := [flags[name] for name in values if name not in {each.name for each in parameters}]:
        raise SettingsError(f"{unused[0]} does not apply to this edit; see `cityloom edit --help`")
    if missing := [flags[each.name] for each in parameters if each.default is each.empty and each.name not in values]:
        raise SettingsError(f"this edit needs {' and '.join(missing)}")


def _places(text: str) -> list[Point]:
    return [parse_place(each) for each in re.split(r"[\s;]+", re.sub(r"\s*,\s*", ",", text).strip("; \t\r\n"))]
