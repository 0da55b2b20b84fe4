import codecs

import pytest
from cityloom.core.errors import CityloomError, InputError, SettingsError
from cityloom.core.formats.settings_file import read_settings, write_settings
from cityloom.core.world.settings import RANGES, Settings, parse_mix
from cityloom.core.world.vocabulary import TRAINED_STYLES
from hypothesis import given
from hypothesis import strategies as st

TEXT = '# Straße\nstyle = "tokyo"\nseed = 7\nlanduse_mix = "60% forest, 40% meadow"\n'
EXPECTED = Settings(seed=7, style="tokyo", landuse_mix={"forest": 0.6, "meadow": 0.4})


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode(),
        codecs.BOM_UTF8 + TEXT.encode(),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        TEXT.encode("cp1252"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.upper().encode(),
        f"```toml\n{TEXT}```".encode(),
        TEXT.replace("tokyo", "ｔｏｋｙｏ.").encode(),
        TEXT.replace("7", '"7"').encode(),
    ],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(tmp_path, content):
    (tmp_path / "a.toml").write_bytes(content)
    assert read_settings(tmp_path / "a.toml") == EXPECTED


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        ("denisty = 1", SettingsError, "did you mean 'density'"),
        ("density = 9", SettingsError, "from 0.25 to 2"),
        ("density = nan", SettingsError, "density"),
        ("seed = true", SettingsError, "whole number"),
        ("like = [[1, 2]]", SettingsError, "14 numbers"),
        ('landuse_mix = "60% forest"', SettingsError, "sum to 100%"),
        ("style = ", InputError, "not valid TOML"),
        ("a = " + "[" * 5000, InputError, "not valid TOML"),
        ("#" * 70_000, InputError, "limit"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_file_names_its_cause(tmp_path, text, error, message):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(error, match=message):
        read_settings(tmp_path / "a.toml")


@given(
    st.builds(
        Settings,
        style=st.sampled_from(TRAINED_STYLES),
        landuse_mix=st.sampled_from(["", "33.3% park, 66.7% scrub"]),
        like=st.lists(st.tuples(*14 * [st.floats(-3, 3)]), max_size=2),
        **{name: st.floats(*ends) for name, ends in RANGES.items()},
    )
)
def test_saved_settings_read_back(tmp_path_factory, settings):
    write_settings(path := tmp_path_factory.mktemp("settings") / "a.toml", settings)
    assert read_settings(path) == settings


@given(st.lists(st.sampled_from(["forest", "park", "50", "0.5", "%", ",", " ", "=", "-", "water"])).map("".join))
def test_any_mix_is_understood_or_refused_clearly(text):
    try:
        mix = parse_mix(text)
    except CityloomError as error:
        assert "landuse" in str(error)
    else:
        assert not mix or sum(share for _, share in mix) == pytest.approx(1, abs=1e-3)
