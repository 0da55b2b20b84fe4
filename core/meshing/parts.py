"""The parts of a chunk's ground mesh. Triangles share vertices only within one."""

from enum import IntEnum


class Part(IntEnum):
    SHEET = 0
    WATER = 1
    PAINT = 2
    PIER = 3
    RAILING = 4
    UPRIGHT = 5
    """Kerbs, walls and undersides. They are apart from the sheet, whose smooth normals they would otherwise bend."""
    SPAN = 6
    """What is driven or walked on, on a deck or in a bore."""
    TRACK = 7
    PLATFORM = 8
    STATION = 9
    """Canopies, stairs and footbridges."""
