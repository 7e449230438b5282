"""The config file: TOML in, a ``Config`` or every fault at once out."""

import os
import re
import tomllib
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from careride.config import FORMAT, Config, PracticeConfig, VehicleConfig
from careride.config_sections import MqttConfig
from careride.errors import InputError
from careride.formats.config_places import Location, fill_in, unlocated
from careride.formats.files import MOST_FAULTS, read_text, refuse
from careride.model import Point
from careride.values import quoted, suggestion

MEGABYTES = 1

Model = TypeVar("Model", bound=BaseModel)

_HEADER = re.compile(r"\s*(\[\[?)\s*([\w.]+)\s*\]")
_KEY = re.compile(r"""\s*["']?([\w-]+)["']?\s*=""")
_DEEP_KEY = re.compile(r"""(?:\.[\w"' \t-]+){32}""")  # tomllib's memory grows with the square of a key's parts.
_SHAPES = {
    "model_type": "must be a section",
    "tuple_type": "must be a list, in square brackets; a repeated section has double brackets, like [[vehicles]]",
    "string_pattern_mismatch": "must be written like 'user/device'",
    "path_type": "must be a file name in quotes",
}


class _Placeless(Config):
    vehicles: tuple[VehicleConfig, ...] = ()
    practices: tuple[PracticeConfig, ...] = ()


def load_config(path: Path) -> Config:
    return _with_state(parse_config(read_text(path, MEGABYTES), path))


def _with_state(config: Config) -> Config:
    if "directory" in config.state.model_fields_set:
        return config
    return config.replace(state=config.state.model_copy(update={"directory": _default_state(config)}))


def _default_state(config: Config) -> Path:
    """Beside the config or, if that folder is read-only, in the user's home. A state that exists is never left."""
    beside = config.state.directory
    # Unlike pathlib, os.path does not raise for a service account whose home is missing or closed to it.
    home = Path(os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state"))  # noqa: PTH111
    own = home / "careride" / f"{config.region}-{zlib.crc32(bytes(beside.parent.resolve())):08x}"
    if os.path.exists(beside) or (os.access(beside.parent, os.W_OK) and not os.path.exists(own)):  # noqa: PTH110
        return beside
    return own


def parse_config(text: str, path: Path = Path("careride.toml")) -> Config:
    """``path`` names the file in errors, and the paths in it are relative to its folder."""
    if _DEEP_KEY.search(text):
        raise InputError(f"{path}: is nested too deeply")
    try:
        document = tomllib.loads(text.replace("\xa0", " "))
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{path}: is not valid TOML: {error}{_syntax_hint(str(error), text)}") from None
    if isinstance(version := document.get("format"), int) and version > FORMAT:
        raise InputError(f"{path}: has format {version}, but this careride reads up to {FORMAT}; upgrade careride")
    context = {"folder": path.absolute().parent}
    faults = [(place, f"{_name_of(place)}: {cause}") for place, cause in _locate_places(document, context)]
    try:
        config = Config.model_validate(document, context=context)
    except ValidationError as error:
        unplaced = {(*place, key) for place, _, prefix in unlocated(document) if not prefix for key in ("lat", "lon")}
        faults += [(place, fault) for place, fault in _faults(error, Config) if place not in unplaced]
    if faults:
        lines = _lines(text)
        raise refuse(path, [_line_of(place, lines) + fault for place, fault in faults])
    return config


def _locate_places(document: dict[str, Any], context: dict[str, Path]) -> list[tuple[Location, str]]:
    """The map is opened only for a config that needs it, by the settings that do not depend on any place."""
    if not any(unlocated(document)):
        return []
    from careride.addresses import NO_MAP, open_addresses

    def without_a_map(address: str) -> Point:
        raise ValueError(f"{NO_MAP}, or give lat and lon")

    settings = {key: document[key] for key in ("region", "travel", "addresses", "state") if key in document}
    try:
        placeless = _Placeless.model_validate(settings | {"timezone": "UTC"}, context=context)
    except ValidationError:
        return []  # Checking the whole config names these faults.
    finder = open_addresses(_with_state(placeless))
    if finder is None:
        return fill_in(document, without_a_map)
    with finder:
        return fill_in(document, finder.locate)


def parse_vehicle(fields: Mapping[str, object]) -> VehicleConfig:
    """A van that is added while the daemon runs. ``model_dump(mode="json")`` is the way back."""
    return parse_section(VehicleConfig, fields)


def parse_section(kind: type[Model], fields: Mapping[str, object]) -> Model:
    """A message's fields, checked as a section of the config is."""
    try:
        return kind.model_validate(fields)
    except ValidationError as error:
        raise InputError("; ".join(fault for _, fault in list(_faults(error, kind))[:10])) from None


def mqtt_password(mqtt: MqttConfig) -> str | None:
    """From the environment, or else from the password file."""
    if password := os.environ.get(mqtt.password_env):
        return password
    return read_text(mqtt.password_file, 1).strip("\n") if mqtt.password_file else None


def _syntax_hint(complaint: str, text: str) -> str:
    found = re.search(r"at line (\d+)", complaint)
    line = text.split("\n")[int(found[1]) - 1] if found else text.rpartition("\n")[2]
    if re.search("[\u201c\u201d\u201e\u2018\u2019]", line):
        return '; use straight quotes (")'
    if "\\" in line:
        return "; write a path with / or in single quotes"
    if re.search(r"=\s*-?\d+,\d", line):
        return "; write a number with a decimal point"
    return "; text needs quotes" if re.search(r"""=\s*[^\s"'\[{]""", line) and "overwrite" not in complaint else ""


def _faults(error: ValidationError, root: type[BaseModel]) -> Iterator[tuple[Location, str]]:
    problems = error.errors()[:MOST_FAULTS]
    causes = [_cause(problem, root) for problem in problems]
    meant = {
        (problem["loc"][:-1], cause.rpartition("mean ")[2]) for problem, cause in zip(problems, causes, strict=True)
    }
    for problem, cause in zip(problems, causes, strict=True):
        place = problem["loc"]
        if problem["type"] == "missing" and (place[:-1], f"{place[-1]!r}?") in meant:
            continue
        yield place, f"{_name_of(place)}: {cause}" if place else cause


def _name_of(place: Location) -> str:
    return "".join(f"[{part + 1}]" if isinstance(part, int) else "." + quoted(part)[1:-1] for part in place)[1:]


def _cause(problem: ErrorDetails, root: type[BaseModel]) -> str:
    match problem["type"]:
        case "missing":
            return "is missing"
        case "extra_forbidden":
            return "is not a known key" + _hint(problem["loc"], root)
        case "value_error":
            return str(problem["ctx"]["error"])
        case kind if kind in _SHAPES:
            return _SHAPES[kind]
    return f"{problem['msg'].replace('Input should', 'must')}, not {quoted(problem['input'])}"


def _hint(place: Location, root: type[BaseModel]) -> str:
    section, key = root, str(place[-1])
    for part in place[:-1]:
        section = _sections(section).get(str(part), section)
    if key == "password":
        return "; keep the password out of this file, with 'password_file' or 'password_env'"
    homes = [f"under [{name}]" for name, other in _sections(root).items() if key in other.model_fields]
    if key in root.model_fields or len(homes) == 1:
        return f"; it belongs {homes[0] if homes else 'at the top, before the first section'}"
    with_unit = [name for name in section.model_fields if name.startswith(f"{key}_") or key.startswith(name)]
    return suggestion(with_unit[0] if len(with_unit) == 1 else key, section.model_fields)


def _sections(model: type[BaseModel]) -> dict[str, type[BaseModel]]:
    kinds: dict[str, Any] = {
        name: (*get_args(field.annotation), field.annotation)[0] for name, field in model.model_fields.items()
    }
    return {name: kind for name, kind in kinds.items() if isinstance(kind, type) and issubclass(kind, BaseModel)}


def _lines(text: str) -> dict[Location, int]:
    """Where each section and key stands, which tomllib does not tell."""
    lines: dict[Location, int] = {}
    entries: dict[Location, int] = {}
    section: Location = ()
    for number, line in enumerate(text.split("\n"), 1):
        if header := _HEADER.match(line):
            *parents, name = header[2].split(".")
            section = ()
            for parent in parents[:3]:
                section += (parent, entries[(*section, parent)]) if (*section, parent) in entries else (parent,)
            section += (name,)
            lines.setdefault(section, number)
            if header[1] == "[[":
                entries[section] = entries.get(section, -1) + 1
                section += (entries[section],)
                lines[section] = number
        elif key := _KEY.match(line):
            lines.setdefault((*section, key[1]), number)
    return lines


def _line_of(place: Location, lines: Mapping[Location, int]) -> str:
    while place and place not in lines:
        place = place[:-1]
    return f"line {lines[place]}: " if place else ""
