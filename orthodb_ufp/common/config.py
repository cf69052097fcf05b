"""Read the settings. A flag beats the environment, which beats `config.yaml`, which beats the default."""

import os
import re
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import yaml
from pydantic import (
    AfterValidator,
    BaseModel,
    ByteSize,
    ConfigDict,
    Field,
    SecretStr,
    ValidationError,
    model_validator,
)

from orthodb_ufp.common.allowance import cores
from orthodb_ufp.common.spelling import nearest, quote
from orthodb_ufp.common.text.reading import read_whole
from orthodb_ufp.errors import InputError
from orthodb_ufp.model import DEFAULT_MODEL, Model

DEFAULT_FILE = Path("config.yaml")
LEAST_MEMORY = 50_000_000
ENVIRONMENT = {
    "UFP_STORE": ("store",),
    "NEO4J_USERNAME": ("neo4j", "username"),
    "NEO4J_PASSWORD": ("neo4j", "password"),
    "NEO4J_DATABASE": ("neo4j", "database"),
}
PROBLEMS = {
    "dict_type": "must hold indented lines of the form `species: address`",
    **dict.fromkeys(["model_type", "arguments_type"], "must hold indented lines of the form `name: value`"),
    **dict.fromkeys(["byte_size", "byte_size_unit"], "must be a size, such as 4GB or 500MB"),
    "missing": "must be given",
    "string_pattern_mismatch": "can hold no backslash and no control character",
}


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Neo4jConfig(Section):
    username: str = "neo4j"
    password: SecretStr | None = None
    database: str | None = None


# Neo4j reads \\u0060 as a backtick, even in a quoted name.
Prefix = Annotated[str, Field(pattern=r"^[^\\\p{Cc}]*$")]
Name = Annotated[Prefix, Field(min_length=1)]


class Attach(Section):
    """This mapping says where a genome database has its genes, and under which names ufp may write there."""

    label: Name
    id: Name
    species: Name
    species_via: Name | None = None
    species_label: Name | None = None
    protein_id: Name | None = None
    protein_via: Name | None = None
    protein_label: Name | None = None
    name: Name | None = None
    description: Name | None = None
    calls: Name | None = None
    prefix: Name = "ufp_"
    relationship_prefix: Prefix = ""
    best_match: Name = "BEST_MATCH"
    overruled_hit: Name = "OVERRULED_HIT"
    curated: Name = "CURATED"
    in_group: Name = "IN_GROUP"
    ortholog: Name = "ORTHOLOG"
    rejected: Name = "REJECTED"

    @model_validator(mode="after")
    def is_consistent(self) -> Self:
        if len({self.best_match, self.overruled_hit, self.curated}) < 3:
            raise ValueError("needs three different types for best_match, overruled_hit and curated")
        if self.calls in (self.best_match, self.overruled_hit, self.curated):
            raise ValueError("needs a type for calls that best_match, overruled_hit and curated do not have")
        if self.protein_via and not self.protein_id:
            raise ValueError(
                "needs protein_id, the property with the ID on the node that protein_via leads to"
            )
        if self.protein_label and not self.protein_via:
            raise ValueError("needs protein_via, the type of the relationship that leads to protein_label")
        if self.species_label and not self.species_via:
            raise ValueError("needs species_via, the type of the relationship that leads to species_label")
        return self

    def own_details(self) -> dict[str, str]:
        """Return the database's own properties that stand for a gene's name and description."""
        return {detail: own for detail in ("name", "description") if (own := getattr(self, detail))}


def is_link_pattern(pattern: str) -> str:
    if not re.fullmatch(r"https?://[\w.:-]+/(?:[^\s{}]|\{(?:id|name|species)\})*", pattern):
        raise ValueError(
            "must be a web address such as https://example.org/{id}, with {id}, {name} or {species}"
        )
    return pattern


def enough(memory: int) -> int:
    if memory < LEAST_MEMORY:
        raise ValueError(f"must be {LEAST_MEMORY // 10**6}MB or more, and have a unit, as in 4GB")
    return memory


class Config(Section):
    store: str | None = Field(default=None, min_length=1)
    species: Path | None = None
    species_tree: Path | None = None
    outgroup: str | None = Field(default=None, min_length=1)
    isoforms: Path | None = None
    annotations: Path | None = None
    keep_isoforms: bool = False
    columns: str | None = None
    allow_incomplete: bool = False
    skip_unmatched: bool = False
    method: Literal["tree", "best-hit"] = "tree"
    gene_order: bool = True
    tolerance: float = Field(default=0.95, gt=0, le=1)
    model: Model = DEFAULT_MODEL
    threads: int = Field(default_factory=cores, ge=1)
    memory: Annotated[ByteSize, AfterValidator(enough)] | None = None
    scratch: Path | None = None
    scheduler: str | None = None
    tokens: Path = Path("ufp-tokens.tsv")
    links: dict[str, Annotated[str, AfterValidator(is_link_pattern)]] = {}
    neo4j: Neo4jConfig = Neo4jConfig()
    attach: Attach | None = None

    def overridden(self, **values: object) -> "Config":
        """Return a copy that takes those of `values` that are not None."""
        return validate(dict(self) | {name: value for name, value in values.items() if value is not None})


SECTIONS: dict[tuple[str, ...], Collection[str]] = {
    (): Config.model_fields,
    ("model",): Model._fields,
    ("neo4j",): Neo4jConfig.model_fields,
    ("attach",): Attach.model_fields,
}
"""These are the names that each part of the file may set."""


def read_config(path: Path | None) -> Config:
    """Read the settings in `path`, or else in `./config.yaml`, and lay the environment's over them."""
    if path is None and DEFAULT_FILE.is_file():
        path = DEFAULT_FILE
    values = (read_file(path) if path else Config()).model_dump()
    for variable, (*section, name) in ENVIRONMENT.items():
        if os.environ.get(variable):
            (values[section[0]] if section else values)[name] = os.environ[variable]
    return validate(values)


def read_file(path: Path) -> Config:
    """Read one file of settings, in which paths count from the file's own folder."""
    root = parse_yaml(read_whole(path), path)
    lines: dict[tuple[str, ...], int] = {}
    values = as_text(root, (), lines, path) if root and not is_null(root) else {}
    if not isinstance(values, dict):
        raise InputError("must hold lines of the form `name: value`", path, 1)
    values.setdefault("tokens", str(Config.model_fields["tokens"].default))
    for name in ("store", "species", "species_tree", "isoforms", "annotations", "scratch", "tokens"):
        if isinstance(values.get(name), str) and "://" not in values[name]:
            values[name] = str(path.parent / os.path.expanduser(values[name]))  # noqa: PTH111
    return validate(values, path, lines)


def parse_yaml(text: str, path: Path) -> yaml.Node | None:
    """Parse YAML into nodes. An error leaves out what PyYAML quotes, as that may be a password."""
    # Text that is pasted from a web page has no-break spaces around its keys.
    text = re.sub(r"(?m)^[\w \xa0]*(:[ \xa0]*)?", lambda key: key[0].replace("\xa0", " "), text)
    try:
        root: yaml.Node | None = yaml.compose(text, yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else None
        problem = re.sub(r""" ?['"].*['"]""", "", error.problem or "")
        hint = "indent with spaces, and put a value with special characters in 'single quotes'"
        raise InputError(f"is not valid YAML: {problem}; {hint}", path, line) from None
    except yaml.reader.ReaderError as error:
        raise InputError(
            "holds a control character; delete it", path, text.count("\n", 0, error.position) + 1
        ) from None
    except (OverflowError, RecursionError, ValueError):
        raise InputError(
            "is not valid YAML: it is nested too deeply, or has a bad escape; "
            "put such a value in 'single quotes'",
            path,
        ) from None
    return root


def as_text(node: yaml.Node, place: tuple[str, ...], lines: dict[tuple[str, ...], int], path: Path) -> Any:
    """Return values as they were typed, so that a password such as 0123 is no number.

    Note each key's line.
    """
    if isinstance(node, yaml.ScalarNode) and not re.search("[\0\ud800-\udfff]", node.value):
        return node.value
    if isinstance(node, yaml.SequenceNode) and len(place) == 2 and place[0] == "model":
        return [as_text(item, (*place, ""), lines, path) for item in node.value]
    if not isinstance(node, yaml.MappingNode) or place not in (*SECTIONS, ("links",)):
        raise InputError("a setting takes a single value, as plain text", path, node.start_mark.line + 1)
    values = {}
    for key, value in node.value:
        name, line = key.value if isinstance(key, yaml.ScalarNode) else "", key.start_mark.line + 1
        if place in SECTIONS and name not in SECTIONS[place]:
            raise InputError(unknown_setting(".".join([*place, name])), path, line)
        if (*place, name) in lines:
            raise InputError(f"{name} is set twice; keep one", path, line)
        lines[*place, name] = line
        if not is_null(value):
            values[name] = as_text(value, (*place, name), lines, path)
    return values


def is_null(node: yaml.Node) -> bool:
    """Tell whether a YAML value is empty."""
    return bool(node.tag == "tag:yaml.org,2002:null")


def unknown_setting(name: str) -> str:
    name = re.split("[:=]", name)[0]  # a value typed with no space before it may be a password
    valid = [".".join([*place, inner]) for place, section in SECTIONS.items() for inner in section]
    found = nearest(name.casefold(), valid)
    section, dot, _ = found.partition(".")
    hint = f"; write it under `{section}:`, as `name: value`" if name in found and dot else ""
    return f"unknown setting {quote(name)}; the nearest valid one is {found!r}{hint}"


def validate(
    values: dict[str, Any], path: Path | None = None, lines: dict[tuple[str, ...], int] | None = None
) -> Config:
    if isinstance(values.get("model"), Model):  # so that an error names the constant
        values = values | {"model": values["model"]._asdict()}
    try:
        return Config.model_validate(values)
    except ValidationError as error:
        fault = error.errors()[0]
    place = tuple(map(str, fault["loc"]))
    is_secret = place[0] in ("neo4j", "store")
    given = "" if is_secret or isinstance(fault["input"], dict) else f", not {fault['input']!r:.100}"
    problem = PROBLEMS.get(fault["type"], re.sub(r"^(Input|String|Value error,) ", "", fault["msg"]))
    line = (lines or {}).get(place[:2]) or (lines or {}).get(place[:1])
    raise InputError(f"{'.'.join(place)} {problem}{given}", path, line)
