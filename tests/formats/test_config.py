import re
from datetime import date
from pathlib import Path

import pytest

from careride.config import Config
from careride.config_sections import MqttConfig
from careride.errors import InputError
from careride.formats.config import load_config, mqtt_password, parse_config, parse_vehicle
from tests.support import tiny

ROOT = Path(__file__).parents[2]
FROZEN = Path(__file__).with_name("frozen") / "config-1.toml"
TEXT = FROZEN.read_text(encoding="utf-8")


def test_format_1_stays_readable():
    config = load_config(FROZEN)
    assert (config.rules.boarding_minutes, config.rules.window_minutes) == (1.5, 20)
    assert (config.vehicles[0].name, config.vehicles[0].breaks[0].latest) == ("Bus Müller", 13.5 * 3600)
    assert date(2027, 7, 20) in config.practice_by_id["gp1"].closed


def test_paths_are_relative_to_the_config_file():
    config = load_config(FROZEN)
    assert (config.travel.table, config.state.directory) == (FROZEN.parent / "maps/table.csv", FROZEN.parent / "state")


@pytest.fixture
def read_only(tmp_path, monkeypatch):
    """Folders below it cannot be written. A mode would not say so to root."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "home"))
    with monkeypatch.context() as patch:
        patch.setattr("os.access", lambda path, mode: not path.is_relative_to(tmp_path / "etc"))
        yield tmp_path / "etc"


def state_of(folder, extra=""):
    return load_config(tiny.write_config(folder, extra)).state.directory


def test_each_read_only_config_gets_its_own_state_in_the_users_home(read_only, tmp_path):
    one, other = state_of(read_only / "one"), state_of(read_only / "other")
    assert one != other
    assert one.parent == other.parent == tmp_path / "home/careride"


def test_a_state_that_is_named_or_exists_is_never_exchanged(read_only):
    assert state_of(read_only, '[state]\ndirectory = "state"') == read_only / "state"
    (read_only / "state").mkdir()
    assert state_of(read_only) == read_only / "state"


def test_the_state_stays_in_the_home_when_the_configs_folder_becomes_writable(read_only, monkeypatch):
    (state := state_of(read_only)).mkdir(parents=True)
    with monkeypatch.context() as patch:
        patch.setattr("os.access", lambda path, mode: True)
        assert state_of(read_only) == state


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_config_saved_on_windows_is_the_same(tmp_path, encoding):
    (path := tmp_path / "careride.toml").write_bytes(TEXT.replace("\n", "\r\n").replace("= ", "=\xa0").encode(encoding))
    assert load_config(path) == parse_config(TEXT, path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("seats", "seets", "line 15: vehicles[1].seets: is not a known key; did you mean 'seats'?"),
        ("boarding_minutes", "window", "line 10: rules.window: is not a known key; did you mean 'window_minutes'?"),
        ("[rules]", "[rule]", "line 9: rule: is not a known key; did you mean 'rules'?"),
        ("[rules]", "", "line 10: travel.boarding_minutes: is not a known key; it belongs under [rules]"),
        ("[rules]", "[mqtt]\npassword = 'x'\n[rules]", "keep the password out of this file"),
        ("seats = 4", "seats = -4", "line 15: vehicles[1].seats: must be greater than or equal to 0, not -4"),
        ("seats = 4", "seats = true", "line 15: vehicles[1].seats: cannot be true or false"),
        ("seats = 4", "", "line 12: vehicles[1].seats: is missing"),
        ("1.5", "nan", "line 10: rules.boarding_minutes: must be a finite number"),
        ("1.5", "1,5", "(at line 10, column 21); write a number with a decimal point"),
        ('"tiny"', "“tiny”", "use straight quotes"),
        ('"tiny"', "tiny", "text needs quotes"),
        ('"tiny"', '"a/#"', "line 2: region: 'a/#' is not an id"),
        ("maps/table", "C:\\Users\\table", "write a path with /"),
        ("Berlin", "Berln", "did you mean 'Europe/Berlin'?"),
        ('table = "maps/table.csv"', "", "line 5: travel: source 'table' needs the key 'table'"),
        ('source = "table"', "", "'table' would be ignored; add source = \"table\""),
        ('source = "table"', 'source = "osrm"\nurl = "localhost:5000"', "travel.url: "),
        ("Mo-Fr 08", "Mo-Fx 08", "line 26: practices[1].hours: 'Fx' is not a weekday"),
        ("07-21", "07-01", "line 27: practices[1].closed: '2027-07-19..2027-07-01' ends before it starts"),
        ("2027-07-21", "2037-07-21", "lists more than 1,000 days"),
        ("[[vehicles]]", "[vehicles]", "a repeated section has double brackets"),
        ("lat = 50.20\nlon = 6.65", "lat = 6.65\nlon = 50.20", "from 'gp1'; are lat and lon swapped?"),
        ("format = 1", "format = 2", "has format 2, but this careride reads up to 1"),
        ("1.5", "[" * 5000, "nested too deeply"),
        ("boarding_minutes", "a." * 5000 + "a", "nested too deeply"),
    ],
    ids=lambda value: value[:20],
)
def test_one_mistake_gives_one_message_with_place_and_remedy(old, new, message):
    with pytest.raises(InputError, match=re.escape(message)) as refusal:
        parse_config(TEXT.replace(old, new))
    assert "\n" not in str(refusal.value)


def test_all_mistakes_are_reported_at_once():
    with pytest.raises(InputError, match=r"(?s)2 faults.*line 3: timezone.*line 30: practices\[2\].lat"):
        parse_config(TEXT.replace("Berlin", "B") + '[[practices]]\nid = "gp2"\nlat = 99\nlon = 6\nhours = "24/7"')


def test_an_id_cannot_be_used_twice():
    with pytest.raises(InputError, match="the id 'gp1' is used 2 times"):
        parse_config(TEXT + TEXT[TEXT.index("[[practices]]") :])


def test_a_van_survives_being_stored_as_json():
    van = parse_config(TEXT).vehicles[0]
    assert parse_vehicle(van.model_dump(mode="json")) == van


def test_the_password_comes_from_the_environment_or_else_its_file(tmp_path, monkeypatch):
    (path := tmp_path / "secret").write_bytes(b"from file \r\n")
    mqtt = MqttConfig(password_file=path, password_env="RIDE_SECRET")
    assert mqtt_password(mqtt) == "from file "
    monkeypatch.setenv("RIDE_SECRET", "from environment")
    assert mqtt_password(mqtt) == "from environment"


def test_the_example_is_valid_also_with_its_commented_keys_switched_on():
    example = (ROOT / "config/careride.toml").read_text(encoding="utf-8")
    assert parse_config(example).mqtt.broker is None
    assert parse_config(re.sub(r"(?m)^# (\w+ = )", r"\1", example)).mqtt.broker


def test_the_reference_lists_exactly_the_keys_that_exist():
    schema = Config.model_json_schema()
    keys = {key for section in schema["$defs"].values() for key in section["properties"]} | {
        "format",
        "region",
        "timezone",
        "language",
        "country",
        "subdivision",
    }
    page = (ROOT / "docs/configuration.md").read_text(encoding="utf-8")
    listed = {key for cell in re.findall(r"(?m)^\| (`.*?) \|", page) for key in re.findall(r"`(\w+)`", cell)}
    assert listed == keys
