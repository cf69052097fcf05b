"""Parse a query's parameters, and check their types."""

import json
import re
from collections.abc import Iterable, Mapping
from typing import Any

from orthodb_ufp.answers.query.library import TYPES, Query
from orthodb_ufp.errors import InputError
from orthodb_ufp.storage.cypher_syntax import parameter_names

ASSIGNMENT = re.compile(r"\$?(?P<name>\w+)(?::(?P<type>\w+))?=(?P<value>.*)", re.DOTALL)
PLAIN_JSON = re.compile(r"true|false|null|-?(0|[1-9]\d{0,17})(\.\d+)?|\[.*\]", re.DOTALL)


def parse_assignments(query: Query, assignments: Iterable[str]) -> dict[str, Any]:
    """Parse values from `name=value` or `name:type=value`."""
    values: dict[str, Any] = {}
    for assignment in assignments:
        found = ASSIGNMENT.fullmatch(assignment)
        if not found:
            raise InputError(f"write a parameter as name=value or name:type=value, not {assignment!r}")
        name, kind, text = found.groups()
        if name in values:
            raise InputError(f"${name} is given twice; keep one")
        if kind:
            values[name] = converted(name, kind, text)
        elif declared := query.declared.get(name):
            values[name] = (
                None if text == declared.default == "null" else converted(name, declared.type, text)
            )
        elif PLAIN_JSON.fullmatch(text) and not is_compared_with_name(query, name):
            values[name] = converted(name, "list", text) if text.startswith("[") else json.loads(text)
        else:
            values[name] = text
    return values


def is_compared_with_name(query: Query, name: str) -> bool:
    """Tell whether a parameter is compared with a name, and so is text, even if it looks like a number."""
    column, parameter = r"\b(id|key|species|family|name|contig|level)\b", rf"\${name}\b"
    return bool(
        re.search(rf"{column}\s*(=|:|<>)\s*{parameter}|{parameter}\s*(=|<>)\s*\w+\.{column}", query.text)
    )


def converted(name: str, kind: str, text: str) -> Any:
    if "|" in kind:
        require_type(name, kind, text)
        return text
    if kind not in TYPES:
        raise InputError(f"${name} has the unknown type {kind!r}; choose from {', '.join(TYPES)}")
    try:
        value = text if TYPES[kind] == (str,) else json.loads(text)
    except ValueError:
        value = text
    require_type(name, kind, value)
    return float(value) if kind == "number" else value


def require_type(name: str, kind: str, value: object) -> None:
    if "|" in kind:
        if value not in kind.split("|"):
            raise InputError(f"${name} must be one of {kind.replace('|', ', ')}, not {value!r}")
    elif type(value) not in TYPES[kind] or (isinstance(value, int) and abs(value) >= 1 << 63):
        example = {"list": ', such as ["a", "b"]', "boolean": ": true or false"}.get(kind, "")
        raise InputError(f"${name} must be of the type {kind}{example}, not {value!r}")


def bind(query: Query, given: Mapping[str, Any], *, partly: bool = False) -> dict[str, Any]:
    """Give each parameter that the query uses its value: the given one, or else its default.

    With `partly`, one that has neither is left out.
    """
    used, declared = parameter_names(query.text), query.declared
    for name in given.keys() - set(used):
        raise InputError(f"the query has no ${name}; it takes {', '.join(used) or 'no parameters'}")
    values = {}
    for name in used:
        kind, default, _ = declared.get(name, (None, None, None))
        if name not in given and default is None:
            if partly:
                continue
            raise InputError(f"the query needs ${name}; add --param {name}=VALUE")
        if given.get(name) is not None and kind:
            require_type(name, kind, given[name])
        values[name] = given.get(name)
        if values[name] is None and kind and default and default != "null":
            values[name] = converted(name, kind, default)
    if query.in_library and (values.get("a") is None) != (values.get("b") is None):
        raise InputError("$a and $b are the two ends of an edge; give both or neither")
    return values
