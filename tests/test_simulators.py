"""The OpenDRIVE and SUMO exports, read by the tools that they are for. `.ci/run` installs those."""

import json
import subprocess
import xml.etree.ElementTree as ET
from itertools import product
from pathlib import Path

import numpy as np
import pytest
import shapely
from cityloom.cli import main
from cityloom.core.arrays import as_points
from cityloom.core.formats.xml_output import child, xml_bytes
from cityloom.core.generation.pipeline import Generator
from cityloom.core.lanes.driving import driving_lanes
from cityloom.core.lanes.network import joined_network
from cityloom.core.meshing.sweeps import pairs
from cityloom.core.storage.codec import encode_chunk
from cityloom.core.storage.header import Header
from cityloom.core.storage.store import WorldFolder
from cityloom.core.world.settings import Settings
from conftest import ROOT

pytestmark = pytest.mark.slow
TOOLS = ROOT / ".venv-simulators" / "bin"
ERROR = "1"
CARLA = """
import carla, json, sys
points = carla.Map("town", open(sys.argv[1]).read()).generate_waypoints(5)
poses = [(point.transform.location, point.transform.get_forward_vector(), point.next(3)) for point in points]
print(json.dumps([(at.x, -at.y, to.x, -to.y, len(onward)) for at, to, onward in poses]))
"""


def run(tool, *arguments):
    done = subprocess.run([TOOLS / tool, *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-2000:]
    return done


@pytest.fixture(scope="module", params=[("european", 1, (-5, -4)), ("british", 2, (-2, -2))], ids=lambda each: each[0])
def exported(request, need, tmp_path_factory):
    """A folder with both exports of 3x3 chunks of a city, and their lanes."""
    need(TOOLS.is_dir(), "SUMO, CARLA and ASAM's checker")
    style, seed, (west, south) = request.param
    folder = tmp_path_factory.mktemp(style)
    generator = Generator(Settings(seed=seed, style=style, city_km=10), device="cpu")
    chunks = [generator.chunk((west + x, south + y), buildings=False) for x, y in product(range(3), repeat=2)]
    world = WorldFolder(folder / "world")
    world.write_header(Header(generator.settings, 0, generator.fingerprint))
    for chunk in chunks:
        world.write(chunk.coord, encode_chunk(chunk))
    for name in ("town.xodr", "town.net.xml"):
        assert main(["export", str(world.path), str(folder / name)]) == 0
    return folder, joined_network(chunks)


def test_carla_drives_along_our_lanes_the_right_way(exported):
    folder, network = exported
    x, y, east, north, onward = np.array(
        json.loads(run("python", "-c", CARLA, folder / "town.xodr").stdout.splitlines()[-1])
    ).T
    steps = np.concatenate([pairs(lane.line.places) for lane in driving_lanes(network)])
    point, step = shapely.STRtree(shapely.linestrings(as_points(steps))).query(shapely.points(x, y), "dwithin", 0.1)
    is_same_way = np.abs(np.angle((east + 1j * north)[point] / np.diff(steps[step])[:, 0])) < 0.5
    assert len(x) > 5000 and len(np.unique(point[is_same_way])) > 0.999 * len(x)
    assert (onward > 0).mean() > 0.98


def test_asam_s_checker_finds_no_error(exported):
    folder, _ = exported
    config = ET.Element("Config")
    child(config, "Param", name="InputFile", value=folder / "town.xodr")
    child(child(config, "CheckerBundle", application="xodrBundle"), "Param", name="resultFile", value=folder / "found")
    (folder / "config.xml").write_bytes(xml_bytes(config))
    run("qc_opendrive", "-c", folder / "config.xml")
    checkers = list(ET.parse(folder / "found").iter("Checker"))
    assert sum(each.get("status") == "completed" for each in checkers) >= len(checkers) - 1 > 20
    assert [
        issue.get("description") for each in checkers for issue in each.iter("Issue") if issue.get("level") == ERROR
    ] == []


def test_sumo_completes_500_random_trips_with_none_teleported(exported, monkeypatch):
    folder, _ = exported
    home = Path(run("python", "-c", "import sumo; print(sumo.SUMO_HOME)").stdout.strip())
    monkeypatch.setenv("SUMO_HOME", str(home))
    monkeypatch.chdir(folder)
    run(
        "python",
        home / "tools" / "randomTrips.py",
        "-n",
        "town.net.xml",
        "-o",
        "trips.xml",
        "-e",
        1000,
        "-p",
        2,
        "--validate",
    )
    run(
        "sumo",
        "-n",
        "town.net.xml",
        "-r",
        "trips.xml",
        "-e",
        3000,
        "--statistic-output",
        "found.xml",
        "--xml-validation",
        "never",
    )
    found = ET.parse("found.xml")
    vehicles = found.find("vehicles")
    assert int(vehicles.get("inserted")) - int(vehicles.get("running")) >= 0.98 * 500
    assert found.find("teleports").get("total") == "0"
