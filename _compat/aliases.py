"""Put old names, members and arguments on a module that has just loaded."""

from __future__ import annotations

import inspect
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import cache, reduce, wraps
from importlib import import_module
from operator import attrgetter
from types import ModuleType
from typing import Any

Function = Callable[..., Any]


class Renames:
    """The tables of `renames/`. All but `modules` are by the module of today, and then by the name within it."""

    def __init__(self, package: str, tables: Iterable[Mapping[str, Any]]) -> None:
        self._package = package
        self.modules: dict[str, str] = {}
        self.names: dict[str, dict[str, str]] = defaultdict(dict)
        self.members: dict[str, dict[str, str]] = defaultdict(dict)
        self.arguments: dict[str, dict[str, dict[str, str]]] = defaultdict(dict)
        self.converted: dict[str, dict[str, dict[str, str]]] = defaultdict(dict)
        for table in tables:
            self.modules |= table.get("modules", {})
            for section in ("names", "members", "arguments", "converted"):
                for key, value in table.get(section, {}).items():
                    module, _, name = key.partition(":")
                    getattr(self, section)[module][name] = value

    def has_aliases(self, module: str) -> bool:
        return any(section.get(module) for section in (self.names, self.members, self.arguments, self.converted))

    def resolve(self, reference: str) -> Any:
        module, _, name = reference.partition(":")
        loaded = import_module(f"{self._package}.{module}")
        return attrgetter(name)(loaded) if name else loaded


def add_aliases(renames: Renames, name: str, module: ModuleType) -> None:
    for path in dict.fromkeys([*renames.arguments[name], *renames.converted[name]]):
        keywords = renames.arguments[name].get(path, {})
        converters = {key: _lazy(renames, each) for key, each in renames.converted[name].get(path, {}).items()}
        _accept_old_arguments(module, path, keywords, converters)
    for path, target in renames.members[name].items():
        class_name, member = path.split(".")
        owner = getattr(module, class_name)
        setattr(owner, member, _AdaptedMember(renames, target) if ":" in target else _renamed_member(owner, target))

    def old_name(wanted: str) -> object:
        if wanted not in renames.names[name]:
            raise AttributeError(f"module {module.__name__!r} has no attribute {wanted!r}")
        target = renames.names[name][wanted]
        return renames.resolve(target) if ":" in target else getattr(module, target)

    vars(module)["__getattr__"] = old_name


def _lazy(renames: Renames, reference: str) -> Function:
    """Adapters import the modules that they adapt, so they load only when they are first used."""
    resolved = cache(lambda: renames.resolve(reference))
    return lambda value: resolved()(value)


def _renamed_member(owner: type, name: str) -> object:
    member = inspect.getattr_static(owner, name, None)
    if isinstance(member, classmethod | staticmethod) or inspect.isfunction(member):
        return member
    return property(attrgetter(name), lambda self, value: setattr(self, name, value))


class _AdaptedMember:
    """A method or property that is defined in an adapter module."""

    def __init__(self, renames: Renames, reference: str) -> None:
        self._renames = renames
        self._reference = reference

    def __get__(self, instance: object, owner: type) -> object:
        return self._renames.resolve(self._reference).__get__(instance, owner)


def _accept_old_arguments(
    module: ModuleType, path: str, keywords: Mapping[str, str], converters: Mapping[str, Function]
) -> None:
    *parents, name = path.split(".")
    owner = reduce(getattr, parents, module)
    if inspect.isclass(getattr(owner, name)):
        owner, name = getattr(owner, name), "__init__"
    original = inspect.getattr_static(owner, name)
    if isinstance(original, classmethod | staticmethod):
        setattr(owner, name, type(original)(_adapted(original.__func__, keywords, converters)))
    else:
        setattr(owner, name, _adapted(original, keywords, converters))


def _adapted(function: Function, keywords: Mapping[str, str], converters: Mapping[str, Function]) -> Function:
    """`keywords` maps old names to new ones. The signature shows the old, for programs that inspect it."""
    signature = inspect.signature(function)
    positions = {name: number for number, name in enumerate(signature.parameters)}

    @wraps(function)
    def adapted(*positional: object, **named: object) -> object:
        values = list(positional)
        # After the others, so that `dataclasses.replace`, which passes every field, can be given an old name too.
        for old in named.keys() & keywords.keys():
            named[keywords[old]] = named.pop(old)
        for name, convert in converters.items():
            if name in named:
                named[name] = convert(named[name])
            elif positions[name] < len(values):
                values[positions[name]] = convert(values[positions[name]])
        return function(*values, **named)

    old_names = {new: old for old, new in keywords.items()}
    parameters = [each.replace(name=old_names.get(name, name)) for name, each in signature.parameters.items()]
    vars(adapted)["__signature__"] = signature.replace(parameters=parameters)
    return adapted
