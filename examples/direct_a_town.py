"""Keep a building that you like, draw its block again around it, and grow the town along a route.

python examples/direct_a_town.py [FOLDER]
"""

import sys
from pathlib import Path

import cityloom

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "directed-town")
settings = cityloom.load_settings(preset="old-town")


def show(share: float, label: str) -> None:
    if label.startswith("chunk"):
        print(f"{share:4.0%} {label}")


with cityloom.World.create(folder / "world", settings, seed=1, progress=show) as world:
    world.extend([(0, 0)])

    largest = max(world.buildings(), key=lambda building: building.footprint.area)
    inside = largest.footprint.point_on_surface()
    world.lock(buildings=[(inside.x, inside.y)])
    result = world.reroll(blocks=[(inside.x, inside.y)], buildings_only=True, height=1.5)
    print(f"the reroll changed {result.changed}, and kept {largest.id}: {largest in world.buildings()}")

    route = [(250, 250), (750, 300)]
    print(f"the route added {world.extend(cityloom.chunks_along([route])).added}")

    try:
        world.remove([(0, 0)])
    except cityloom.WorldError as error:
        print(f"refused: {error}")
