"""Keeps programs working that use names of earlier releases. Nothing else in Cityloom uses these names.

The tables in `renames/` say what became of each old name. Modules are named without the package's own name.

    [modules]    "old.module" = "module"                    importing the first gives the second
    [names]      "module:old_name" = "other.module:name"    also "name", in the same module
    [members]    "module:Class.old_name" = "name"           also "other.module:function", which becomes a method
    [arguments]  "module:function".old_name = "name"        a function, method or class takes either keyword
    [converted]  "module:function".name = "module:convert"  what is given for an argument passes through `convert`

Where an old name needs more than another spelling, it points to a thin adapter in this package.
"""

import sys

from .finder import Finder


def install(package: str) -> None:
    """Blender imports an add-on again when it reloads scripts, so an earlier finder is replaced."""
    others = [each for each in sys.meta_path if getattr(each, "cityloom_package", None) != package]
    sys.meta_path[:] = [Finder(package), *others]
