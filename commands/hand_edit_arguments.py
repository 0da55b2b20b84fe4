"""The arguments of `edit`. Those that say what to change are stored under the names that the API gives them."""

from __future__ import annotations

import argparse

OF_A_BUILDING = {
    "--height": ("height_m", float, "M", "from the ground to its top"),
    "--storeys": ("storeys", int, "N", "its height follows, unless that is given too"),
    "--type": ("kind", str, "NAME", "such as terrace, tower or church; or the kind of a prop"),
    "--facade": ("facade", str, "NAME", "such as limestone"),
    "--colour": ("colour", str, "COLOUR", "such as tan or '#c08060'"),
    "--roof": ("roof", str, "NAME", "flat, gabled, hipped or mansard"),
    "--footprint": ("footprint", str, "'X,Y X,Y ...'", "its corners"),
    "--model": ("model", str, "FILE", "your own .glb, .obj, .fbx or .blend, to stand in its place"),
}
OF_A_STREET = {
    "--line": ("line", str, "'X,Y X,Y ...'", "its centre line"),
    "--class": ("street_class", str, "NAME", "primary, secondary, tertiary or residential"),
    "--width": ("width_m", float, "M", "from kerb to kerb"),
    "--pavement": ("pavement_m", float, "M", "on each side"),
    "--lanes": ("lanes", int, "N", "in both directions together"),
    "--median": ("median_m", float, "M", "makes it a dual carriageway"),
}
OF_PLACING = {
    "--move": ("move", str, "DX,DY", "a building or a street, by so many metres"),
    "--to": ("to", str, "X,Y", "where a prop goes"),
    "--turn": ("turn_deg", float, "DEGREES", "a building or a prop, anticlockwise"),
    "--scale": ("scale", float, "N", "of a prop"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("--building", metavar="X,Y", help="a place in it, its id, or `new`")
    what.add_argument("--street", metavar="X,Y", help="a place on the stretch between two junctions, or `new`")
    what.add_argument("--prop", metavar="X,Y", help="a place beside it, or `new`")
    what.add_argument("--obstacle", metavar="'X,Y X,Y ...'", help="the corners of ground to clear and build around")
    ending = parser.add_mutually_exclusive_group()
    ending.add_argument("--delete", action="store_true")
    ending.add_argument("--reset", action="store_true", help="a building, or a chunk's props; or release a street")
    for title, options in (("a building", OF_A_BUILDING), ("placing", OF_PLACING), ("a street", OF_A_STREET)):
        group = parser.add_argument_group(title)
        for flag, (name, kind, metavar, about) in options.items():
            group.add_argument(flag, dest=name, type=kind, metavar=metavar, help=about)
    group.add_argument("--oneway", action=argparse.BooleanOptionalAction, help="the way that its line runs")
    group.add_argument("--reverse", action="store_true", default=None, help="turn its line round")
