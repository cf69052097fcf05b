"""Telling the code in a Cypher text from its comments, strings and quoted names."""

import re
from collections.abc import Container

LITERAL = re.compile(
    r"""(?P<comment>//[^\r\n]*|/\*.*?\*/)|'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`""", re.DOTALL
)
PARAMETER = re.compile(rf"{LITERAL.pattern}|\$(?P<name>\w+)", re.DOTALL)


def without_comments(text: str) -> str:
    """Blanks take their place, so that all else keeps its line and column."""
    return LITERAL.sub(lambda it: re.sub(r"[^\n]", " ", it[0]) if it["comment"] else it[0], text)


def bare_code(text: str) -> str:
    """Also with nothing but quotes for each string and quoted name."""
    return LITERAL.sub(lambda it: "'" * len(it[0]), without_comments(text))


def parameter_names(text: str) -> list[str]:
    return list(dict.fromkeys(it["name"] for it in PARAMETER.finditer(text) if it["name"]))


def with_nulls(text: str, names: Container[str]) -> str:
    """With NULL written out for these parameters."""
    return PARAMETER.sub(lambda it: "NULL" if it["name"] in names else it[0], text)
