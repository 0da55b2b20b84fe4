"""Make a town in a style of your own, which is the file beside this one.

python examples/own_style.py [FOLDER]
"""

import sys
from pathlib import Path

import cityloom

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "seaside-town")

with cityloom.World.create(folder / "world", style=Path(__file__).with_name("seaside.toml"), seed=1) as world:
    world.extend(cityloom.district(1, 1))
    world.export(folder / "layout.geojson")

widths_m = {street.width_m for street in world.streets() if street.street_class == "residential"}
print(f"{world.settings.style}: {world.info().buildings} buildings, on lanes {min(widths_m):g} m wide")
