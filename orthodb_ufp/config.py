"""Settings. An argument or flag beats the environment, which beats `config.yaml`, which beats the default."""

import difflib
import os
from pathlib import Path
from typing import Any, Literal

import yaml
from pydantic import BaseModel, ConfigDict, Field, SecretStr, ValidationError

from orthodb_ufp.errors import InputError

DEFAULT_FILE = Path("config.yaml")
ENVIRONMENT = {
    "UFP_STORE": ("store",),
    "NEO4J_USERNAME": ("neo4j", "username"),
    "NEO4J_PASSWORD": ("neo4j", "password"),
}


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Neo4jConfig(Section):
    username: str = "neo4j"
    password: SecretStr | None = None
    database: str | None = None


class Config(Section):
    store: str = Field(default="ufp-store", min_length=1)
    species: Path | None = None
    species_tree: Path | None = None
    method: Literal["tree", "best-hit"] = "tree"
    tolerance: float = Field(default=0.95, gt=0, le=1)
    threads: int = Field(default_factory=lambda: os.cpu_count() or 1, ge=1)
    neo4j: Neo4jConfig = Neo4jConfig()

    def overridden(self, **values: object) -> "Config":
        """A copy with those of `values` that are not None."""
        return validate(dict(self) | {name: value for name, value in values.items() if value is not None})


def read_config(path: Path | None) -> Config:
    """The settings of `path`, or else of `./config.yaml` if there is one, under those of the environment."""
    if path is None and DEFAULT_FILE.is_file():
        path = DEFAULT_FILE
    values = read_file(path).model_dump() if path else Config().model_dump()
    for variable, (*section, name) in ENVIRONMENT.items():
        if os.environ.get(variable):
            (values[section[0]] if section else values)[name] = os.environ[variable]
    return validate(values)


def read_file(path: Path) -> Config:
    """Paths in the file count from its folder."""
    try:
        root = yaml.compose(path.read_bytes())
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else None
        raise InputError(f"is not valid YAML: {error.problem}", path, line) from None
    except yaml.YAMLError:
        raise InputError("is not UTF-8 text; save it as UTF-8", path) from None
    lines: dict[tuple[str, ...], int] = {}
    values = as_text(root, (), lines, path) if root and not is_null(root) else {}
    if not isinstance(values, dict):
        raise InputError("must hold lines of the form `name: value`", path, 1)
    for name in ("store", "species", "species_tree"):
        if isinstance(values.get(name), str) and "://" not in values[name]:
            values[name] = str(path.parent / Path(values[name]).expanduser())
    return validate(values, path, lines)


def as_text(node: yaml.Node, place: tuple[str, ...], lines: dict[tuple[str, ...], int], path: Path) -> Any:
    """Values as they were typed, so that a password such as 0123 is no number. Notes each key's line."""
    if isinstance(node, yaml.ScalarNode):
        return node.value
    if not isinstance(node, yaml.MappingNode) or len(place) > 1:
        raise InputError("a setting takes a single value", path, node.start_mark.line + 1)
    values = {}
    for key, value in node.value:
        name, line = str(key.value), key.start_mark.line + 1
        if lines.setdefault((*place, name), line) != line:
            raise InputError(f"{name} is set twice", path, line)
        if not is_null(value):
            values[name] = as_text(value, (*place, name), lines, path)
    return values


def is_null(node: yaml.Node) -> bool:
    return bool(node.tag == "tag:yaml.org,2002:null")


def validate(
    values: dict[str, Any], path: Path | None = None, lines: dict[tuple[str, ...], int] | None = None
) -> Config:
    try:
        return Config.model_validate(values)
    except ValidationError as error:
        fault = error.errors()[0]
    place = tuple(map(str, fault["loc"]))
    if fault["type"] == "extra_forbidden":
        valid = Config.model_fields.keys() - {"neo4j"} | {
            f"neo4j.{name}" for name in Neo4jConfig.model_fields
        }
        nearest = difflib.get_close_matches(".".join(place), valid, n=1, cutoff=0)[0]
        cause = f"unknown setting {'.'.join(place)!r}; the nearest valid one is {nearest!r}"
    else:
        given = "" if place[0] == "neo4j" else f", not {fault['input']!r}"
        cause = f"{'.'.join(place)} {fault['msg'].removeprefix('Input ')}{given}"
    raise InputError(cause, path, (lines or {}).get(place))
