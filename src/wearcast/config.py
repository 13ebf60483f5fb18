"""YAML files checked against pydantic models, with one-line errors."""

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import yaml
from pydantic import BaseModel, ConfigDict, RootModel, ValidationError

from wearcast.errors import InputError, is_command_line

MAX_BYTES = 5_000_000
MAX_DEPTH = 20
MAX_NODES = 500_000

# By pydantic's type of fault, where its own words speak of Python or spell 1e30 out in digits.
_CAUSES = {
    "greater_than": "must be above {gt:.12g}",
    "greater_than_equal": "must be at least {ge:.12g}",
    "less_than": "must be below {lt:.12g}",
    "less_than_equal": "must be at most {le:.12g}",
    "too_short": "must hold {min_length} or more entries",
    "too_long": "must hold {max_length} or fewer entries",
    "int_parsing": "must be a whole number in plain digits",
    "union_tag_invalid": "{discriminator} must be one of {expected_tags}, got '{tag}'",
    "union_tag_not_found": "missing key {discriminator}",
    **dict.fromkeys(("int_type", "int_from_float"), "must be a whole number"),
    **dict.fromkeys(("float_type", "float_parsing"), "must be a number"),
    **dict.fromkeys(("tuple_type", "list_type"), "must be a list in square brackets"),
    **dict.fromkeys(("dict_type", "model_type", "model_attributes_type"), "must hold keys with values"),
}


class Config(BaseModel):
    """Base of every config: unknown keys, NaN and infinity are errors."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


C = TypeVar("C", bound=BaseModel)


Overrides: TypeAlias = Iterable[str] | Mapping[str, object]
# A config as a caller may give it: checked already, as a mapping of its keys, or as its YAML file.
ConfigSource: TypeAlias = BaseModel | Mapping[str, Any] | str | os.PathLike[str]


def load_config(path: ConfigSource, model: type[C], overrides: Overrides = ()) -> C:
    """Read and check a config.

    Parameters
    ----------
    path
        A YAML file, or a mapping of the same shape.
    model
        The class of config, such as `TubeCase` or `BacktestConfig`.
    overrides
        Changes to make first, as texts such as `growth.step=8` or as a mapping such as `{"growth.step": 8}`.

    Examples
    --------
    >>> wearcast.load_config({"folds": 5}, wearcast.BacktestConfig, ["cuts=[0.5]"]).cuts
    (0.5,)
    """
    overrides = overrides if isinstance(overrides, Mapping | str) else list(overrides)
    if isinstance(path, model) and not overrides:
        return path
    return parse_config(with_overrides(config_data(path), overrides), model, source_name(path, bool(overrides)))


def config_data(source: ConfigSource | None) -> dict[str, Any]:
    """The keys that a config states, unchecked, in a dictionary of their own."""
    if isinstance(source, BaseModel):
        return source.model_dump(exclude_unset=True)
    return dict(source or {}) if source is None or isinstance(source, Mapping) else read_yaml(source)


def source_name(source: ConfigSource | None, overridden: bool) -> str:
    """Where settings came from, so that an error does not blame a file for an override."""
    if not isinstance(source, str | os.PathLike):
        return "the command line" if source is None and is_command_line() else "config"
    return f"{source} with its overrides" if overridden else str(source)


def parse_config(data: object, model: type[C], source: str) -> C:
    """Check plain data against a model; `source` names it in the error."""
    try:
        config = model.model_validate(data)
    except ValidationError as error:
        # A misspelt key is also reported as a missing one; the misspelling is the cause.
        first = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    else:
        for key in _flags_as_numbers(data, config):
            raise InputError(f"{source}: {key + ': ' if key else ''}must be a number, not true or false")
        return config
    key = ".".join(str(part) for part in first["loc"])
    if first["type"] == "extra_forbidden":
        raise InputError(f"{source}: unknown key '{key}'")
    if first["type"] == "missing":
        raise InputError(f"{source}: missing key '{key}'")
    cause = first["msg"].removeprefix("Value error, ").replace("Input should be", "must be")
    if first["type"] in _CAUSES:
        cause = _CAUSES[first["type"]].format_map(first.get("ctx", {}))
    got = f", got {first['input']!r}" if isinstance(first["input"], str | int | float) else ""
    raise InputError(f"{source}: {key + ': ' if key else ''}{cause}{got}")


def _flags_as_numbers(given: object, taken: object, key: str = "") -> Iterator[str]:
    """The keys at which pydantic took true or false, which YAML also spells yes, no, on and off, for 1 or 0."""
    if isinstance(taken, RootModel):
        taken = taken.root
    if isinstance(taken, BaseModel):
        taken = vars(taken)
    if isinstance(given, list | tuple) and isinstance(taken, list | tuple):
        given, taken = dict(enumerate(given)), dict(enumerate(taken))
    if isinstance(given, Mapping) and isinstance(taken, Mapping):
        for name, value in given.items():
            yield from _flags_as_numbers(value, taken.get(name), f"{key}.{name}" if key else str(name))
    elif isinstance(given, bool):
        # One number may stand for a pair, such as both ends of a range.
        parts = taken.values() if isinstance(taken, Mapping) else taken if isinstance(taken, tuple) else [taken]
        if any(type(part) in (int, float) for part in parts):
            yield key


def with_overrides(data: dict[str, Any], overrides: Overrides) -> dict[str, Any]:
    """Set each dotted key in `data`."""
    for key, value in override_pairs(overrides):
        *parents, leaf = key.split(".")
        place = data
        for parent in parents:
            inner = {} if place.get(parent) is None else place[parent]
            inner = config_data(inner) if isinstance(inner, BaseModel) else inner
            if not isinstance(inner, Mapping):
                raise InputError(f"override {key!r}: '{parent}' holds no keys")
            # A copy, since a YAML alias may have put the same mapping under other keys too.
            place[parent] = dict(inner)
            place = place[parent]
        place[leaf] = value
    return data


def override_pairs(overrides: Overrides) -> Iterator[tuple[str, Any]]:
    """Each dotted key and its value. In a text, `key=value`, the value is read as YAML."""
    if isinstance(overrides, Mapping):
        yield from ((str(key), value) for key, value in overrides.items())
        return
    for override in [overrides] if isinstance(overrides, str) else overrides:
        key, equals, text = str(override).partition("=")
        if not equals:
            raise InputError(f"an override is written key=value, got {override!r}")
        yield key.strip(), _parse(text.encode(), f"override {override!r}")


def read_yaml(path: object) -> dict[str, Any]:
    """The mapping in a YAML file, refused if it is too large or too deep."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a YAML file or a mapping of its keys, got {type(path).__name__}")
    try:
        with Path(path).open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_BYTES:,} bytes for a YAML file")
    data = _parse(raw, str(path))
    if data is None:
        return {}
    if not isinstance(data, dict):
        raise InputError(f"{path}: expected keys with values, got {type(data).__name__}")
    return data


class _Loader(yaml.SafeLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        # PyYAML keeps the last of two equal keys, which would drop a limit in silence.
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(None, None, f"key '{key.value}' is repeated", key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def _parse(raw: bytes, source: str) -> Any:
    try:
        _check_size(raw, source)
        return yaml.load(raw, _Loader)
    except InputError:
        raise
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{source}{line}: not valid YAML: {error.problem}") from error
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{source}: not valid YAML in UTF-8: {str(error).splitlines()[0]}") from error


def _check_size(raw: bytes, source: str) -> None:
    """Count nodes with aliases expanded, without building them."""
    nodes = 0
    opened: list[tuple[str | None, int]] = []
    sizes: dict[str | None, int] = {}
    for event in yaml.parse(raw, yaml.SafeLoader):
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, nodes))
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start = opened.pop()
            sizes[anchor] = nodes - start
        nodes += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        if len(opened) > MAX_DEPTH:
            raise InputError(f"{source}: nested deeper than the limit of {MAX_DEPTH} levels")
        if nodes > MAX_NODES:
            raise InputError(f"{source}: holds more than the limit of {MAX_NODES:,} values")
