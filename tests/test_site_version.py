"""A world keeps the version of the site that it was started with."""

import json
import shutil
from pathlib import Path

import pytest
from cityloom.api.arguments import choose_settings
from cityloom.core.edits.growing import next_header
from cityloom.core.errors import SettingsError, WorldError
from cityloom.core.generation.recipe import Runtime
from cityloom.core.storage.header import Header
from cityloom.core.storage.store import WorldFolder
from cityloom.core.world.settings import SITE_VERSION, Settings

RELEASED = Path(__file__).with_name("released") / "2466c52" / "world"


def test_a_released_header_has_the_first_version_and_keeps_its_bytes():
    header = WorldFolder(RELEASED).header()
    assert header.settings.site_version == 1
    assert header.as_text() == (RELEASED / "world.json").read_text()


def test_a_new_world_has_the_newest_version_in_format_3():
    text = Header(Settings()).as_text()
    assert json.loads(text)["format"] == 3
    assert Header.from_text(text, "test").settings.site_version == SITE_VERSION


def test_new_settings_leave_an_old_world_its_version(tmp_path):
    world = WorldFolder(shutil.copytree(RELEASED, tmp_path / "world"))
    stored = world.header().settings
    as_if_new = stored.changed({"site_version": SITE_VERSION})
    assert next_header(world, as_if_new, None, Runtime("cpu"), may_change=False)[0].settings == stored
    assert choose_settings(stored, preset="old-town").settings.site_version == 1
    with pytest.raises(SettingsError, match="cannot change"):
        choose_settings(stored, site_version=SITE_VERSION)


def test_a_new_world_cannot_take_an_old_version(tmp_path):
    world = WorldFolder(tmp_path / "world")
    world.write_header(Header(Settings()))
    with pytest.raises(WorldError, match="site_version 2, not 1"):
        next_header(world, Settings(site_version=1), None, Runtime("cpu"))
