"""Make a small town, look at what is in it, and export it for Unity.

python examples/first_town.py [FOLDER]
"""

import sys
from collections import Counter
from pathlib import Path

import cityloom

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "first-town")

# Inside `with`, the worker stays warm from one call to the next.
with cityloom.World.create(folder / "world", style="british", seed=1) as world:
    world.extend([(0, 0)])
    world.export(folder / "town.fbx", folder / "map.png", target="unity")

buildings = world.buildings()
tallest = max(buildings, key=lambda building: building.height_m)
print(f"{len(buildings)} buildings: {dict(Counter(building.use for building in buildings))}")
print(f"the tallest is {tallest.height_m:.0f} m high, on {tallest.footprint.area:.0f} m2")
print(f"{sum(street.line.length for street in world.streets()) / 1000:.1f} km of streets")
