"""A style is a TOML file: how it is read, found, kept and used."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from cityloom.cli import main
from cityloom.core.errors import CityloomError
from cityloom.core.formats.settings_file import read_settings, write_settings
from cityloom.core.formats.sketch_file import decode_sketch, encode_sketch, read_sketch
from cityloom.core.formats.trained_style import TrainedStyle, available_styles, choose_style, read_style
from cityloom.core.meshing.chunk_meshes import mesh_chunk
from cityloom.core.meshing.looks import check_look, look_of
from cityloom.core.meshing.materials import FACADES
from cityloom.core.site.paint import Paint
from cityloom.core.site.site import Site
from cityloom.core.storage.codec import read_chunk
from cityloom.core.storage.store import WorldFolder
from cityloom.core.world import styles
from cityloom.core.world.settings import Settings
from cityloom.core.world.sketch import Mark
from conftest import QUICK_SEED
from layout_checks import assert_whole

TESTS = Path(__file__).parent
FORMAT_2_STYLE = TESTS / "formats" / "2" / "Harbour.cityloom-style"
SQUARE = ((0.0, 0.0), (512.0, 0.0), (512.0, 512.0), (0.0, 512.0))
ONE_CHUNK = ("--chunks", "1x1", "--origin", "0,0", "--seed", str(QUICK_SEED))
SEASIDE = """
label = "Seaside"
trained = "british"

[site]
relief = 0

[streets]
residential = { carriageway_m = 7.25, pavement_m = 1.25 }

[look]
house_walls = ["white-render"]
trees = ["birch"]
boundaries = ["fence"]
"""


@pytest.fixture
def seaside(tmp_path):
    path = tmp_path / "seaside.toml"
    path.write_text(SEASIDE)
    return path


@pytest.fixture
def installed(home):
    (home / "styles").mkdir()
    return home / "styles"


def residential_widths(chunk):
    return {street.width_m for street in chunk.streets if street.street_class == "residential"}


def house_walls(chunk):
    houses = [building for building in chunk.buildings if building.use == "house"]
    return {FACADES[look_of(house, chunk.style_of(house)).facade] for house in houses}


def write_style_sketch(path, style):
    geometry = {"type": "Polygon", "coordinates": [SQUARE]}
    path.write_text(json.dumps({"properties": {"kind": "style", "style": style}, "geometry": geometry}))
    return path


@pytest.mark.slow
def test_a_file_alone_adds_a_style_that_outlives_the_file(seaside, tmp_path):
    world = WorldFolder(tmp_path / "town")
    assert main(["generate", str(world.path), "--style", str(seaside), *ONE_CHUNK]) == 0
    seaside.unlink()
    assert main(["extend", str(world.path), "--chunk", "0,-1"]) == 0
    assert main(["reroll", str(world.path), "--block", "250,250", "--buildings"]) == 0
    assert Site(world.header().settings).land.relief == 0
    for coord in world.coords():
        chunk = read_chunk(world, coord)
        assert residential_widths(chunk) == {7.25}
        assert house_walls(chunk) == {"white-render"}
        assert np.ptp(chunk.terrain.grade_m) < 0.01
    assert_whole(world)
    props = {kind for kind, rows in mesh_chunk(read_chunk(world, (0, 0))).instances.items() if len(rows)}
    assert {"birch", "fence"} <= props
    assert "blossom" not in props


@pytest.mark.tools
def test_a_world_extends_and_rerolls_in_the_user_s_style(world, seaside):
    assert main(["reroll", str(world.path), "--chunk", "0,0", "--style", str(seaside)]) == 0
    assert main(["extend", str(world.path), "--chunk", "0,-1", "--style", str(seaside)]) == 0
    seaside.unlink()
    assert main(["extend", str(world.path), "--chunk", "0,-1", "--style", "seaside"]) == 0
    for coord in ((0, 0), (0, -1)):
        assert 7.25 in residential_widths(read_chunk(world, coord))
        assert "white-render" in house_walls(read_chunk(world, coord))
    assert_whole(world)


@pytest.mark.slow
def test_a_painted_style_is_carried_by_the_sketch(seaside, tmp_path):
    world = WorldFolder(tmp_path / "town")
    sketch = write_style_sketch(tmp_path / "sketch.geojson", "seaside.toml")
    assert main(["generate", str(world.path), "--sketch", str(sketch), *ONE_CHUNK]) == 0
    seaside.unlink()
    assert main(["reroll", str(world.path), "--block", "250,250"]) == 0
    chunk = read_chunk(world, (0, 0))
    assert 7.25 in residential_widths(chunk)
    assert "white-render" in house_walls(chunk)


def test_a_stored_sketch_reads_no_file(seaside, installed, tmp_path):
    shutil.copy(seaside, installed)
    stored = encode_sketch(read_sketch(write_style_sketch(tmp_path / "sketch.geojson", "Seaside")))
    assert json.loads(stored)["features"][0]["properties"]["own_style"]["label"] == "Seaside"
    (installed / "seaside.toml").write_text('trained = "tokyo"')
    assert Paint(decode_sketch(stored), Settings().definition).style_at(np.array([9.0, 9.0])).trained == "british"
    (tmp_path / "saved.geojson").write_bytes(stored)
    assert read_sketch(tmp_path / "saved.geojson")[0].value.trained == "tokyo"


def test_naming_a_style_again_takes_up_an_edit(seaside, installed):
    path = Path(shutil.copy(seaside, installed))
    before = Settings(style="SEASIDE")
    path.write_text(SEASIDE.replace("relief = 0", "relief = 1"))
    assert before.changed({"seed": 1}).definition.site.relief == 0
    assert Settings().changed(before.as_json()) == before
    after, networks = choose_style("seaside", before)
    assert (after.definition.site.relief, networks) == (1, None)
    assert after.differences(before) == ["own_style"]
    assert available_styles()[-1] == "seaside"


def test_a_settings_file_finds_a_style_beside_it_and_saves_one_that_is_not_installed(seaside, tmp_path):
    (tmp_path / "a.toml").write_text('Style = "seaside.toml"')
    settings = read_settings(tmp_path / "a.toml")
    assert settings.definition.label == "Seaside"
    seaside.unlink()
    write_settings(tmp_path / "b.toml", settings)
    assert read_settings(tmp_path / "b.toml") == settings


def test_a_format_2_file_carries_a_style_on_which_another_can_draw(installed):
    trained = TrainedStyle.from_bytes(read_style(FORMAT_2_STYLE), "test")
    assert (trained.name, trained.base, trained.fit) == ("Harbour", "british", {"code_loss": [1.5, 1.25]})
    settings, networks = choose_style(FORMAT_2_STYLE, Settings())
    assert networks == FORMAT_2_STYLE
    assert settings.definition.streets.residential.carriageway_m == 7.5

    path = Path(shutil.copy(FORMAT_2_STYLE, installed))
    (installed / "brick.toml").write_text('trained = "harbour"\nlook.house_walls = "red-brick"')
    settings, networks = choose_style("brick", Settings())
    assert networks == path
    assert settings.definition.streets.residential.carriageway_m == 7.5
    assert settings.definition.look.house_walls == ("red-brick",)
    with pytest.raises(CityloomError, match="only a whole world"):
        Mark("style", (SQUARE,), True, "brick")


def test_a_file_that_carries_no_style_stays_format_1():
    assert rb"\"format\": 1" in TrainedStyle("mine", "tokyo", {"blocks": b"weights"}, {}).as_bytes()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "needs `trained`"),
        ('trained = "britsh"', "did you mean 'british'"),
        ('trained = "british"\nname = "x"', "use `label`"),
        ('trained = "british"\n[sites]', "did you mean 'site'"),
        ('trained = "british"\nsite.wonder = 1', r"\[site\] 'wonder'; did you mean 'wander'"),
        ('trained = "british"\nstreets.primary.carriageway_m = 99', "streets.primary.carriageway_m .* from 3 to 15"),
        ('trained = "british"\nstreets.primary = 9', "streets.primary must be a table, with the keys carriageway_m"),
        ('trained = "british"\nstreets.drives_on = "lft"', "streets.drives_on 'lft'; did you mean 'left'"),
        ('trained = "british"\nlabel = "Liège"', "label .* UTF-8"),
        ('trained = "british"\nlook.trees = []', "look.trees must list"),
    ],
)
def test_a_bad_style_names_its_file_and_key(tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(text, encoding="cp1252")
    with pytest.raises(CityloomError, match=f"bad.toml: .*{message}"):
        choose_style(tmp_path / "bad.toml", Settings())


def test_the_documented_example_is_a_style(tmp_path):
    page = (TESTS.parent / "docs" / "styles.md").read_text(encoding="utf-8")
    (tmp_path / "example.toml").write_text(page.split("```toml")[1].split("```")[0], encoding="utf-8")
    check_look(styles.read_style_file(tmp_path / "example.toml"))


def test_a_new_shipped_file_is_a_style_and_moves_no_other_in_the_panel(bpy, seaside, tmp_path, monkeypatch, request):
    from cityloom.scene.properties import _style_items

    def numbers():
        styles.shipped_styles.cache_clear()
        return {name: number for name, _, _, number in _style_items()}

    request.addfinalizer(styles.shipped_styles.cache_clear)
    monkeypatch.setattr(styles, "_SHIPPED", shutil.copytree(styles._SHIPPED, tmp_path / "shipped"))
    shutil.copy(seaside, styles._SHIPPED)
    before = numbers()
    assert before["european"] == 3
    shutil.copy(seaside, styles._SHIPPED / "alpine.toml")
    assert before.items() < numbers().items()
    assert Settings(style="Alpine").own_style is None
    assert Mark("style", (SQUARE,), True, "alpine").value == "alpine"


def test_a_blend_keeps_its_style_and_marks_where_the_file_is_not_installed(bpy, seaside, home, tmp_path):
    from cityloom.operators.changing import panel_settings
    from cityloom.scene import sketch

    seaside.write_text(SEASIDE.replace("birch", "brich"))
    with pytest.raises(RuntimeError, match="seaside.toml.*look.trees.*did you mean 'birch'"):
        bpy.ops.cityloom.add_style(filepath=str(seaside))
    for text in (SEASIDE.replace("7.25", "8"), SEASIDE):
        seaside.write_text(text)
        assert bpy.ops.cityloom.add_style(filepath=str(seaside)) == {"FINISHED"}
    settings = Settings(style=str(seaside))
    chosen = bpy.context.scene.cityloom
    chosen.mark_kind = "style"
    chosen.mark_own_style = "seaside"
    kind, value, _ = chosen.mark()
    sketch.add_mark(bpy.context.scene, Mark(kind, (SQUARE,), True, value))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))

    shutil.rmtree(home / "styles")
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    assert panel_settings(bpy.context) == (settings, b"")
    assert sketch.read_sketch(bpy.context.scene)[0].value == settings.own_style
    bpy.ops.cityloom.save_preset(name="By the sea")
    bpy.ops.cityloom.use_preset(name="old-town")
    assert panel_settings(bpy.context)[0].own_style is None
    bpy.ops.cityloom.use_preset(name="By the sea")
    assert panel_settings(bpy.context) == (settings, b"")
