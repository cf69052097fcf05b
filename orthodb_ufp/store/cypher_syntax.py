"""Tell the code in a Cypher text from its comments, strings and quoted names."""

import json
import re
from collections.abc import Iterator, Mapping

LITERAL = re.compile(
    r"""(?P<comment>//[^\r\n]*|/\*.*?\*/)|'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`""", re.DOTALL
)
PARAMETER = re.compile(rf"{LITERAL.pattern}|\$(?P<name>\w+)", re.DOTALL)
PROPERTY_END = re.compile(rf"{LITERAL.pattern}|(?P<end>(?<=\.)end\b|\bend(?=\s*:))", re.DOTALL)
OPTIONS = r"^\s*+(?:(?:EXPLAIN|PROFILE|CYPHER(?:\s++\d++)?+(?:\s++\w++\s*+=\s*+\w++)*+)\s++)*+"
"""These words before a query tell Neo4j how to run it."""

ESCAPES = str.maketrans({"\\": r"\\", "'": r"\'", "\n": r"\n", "\r": r"\r"})
AFTER_PROJECTION = {
    "WHERE",
    "ORDER",
    "SKIP",
    "LIMIT",
    "MATCH",
    "OPTIONAL",
    "UNWIND",
    "WITH",
    "RETURN",
    "UNION",
}


def without_comments(text: str) -> str:
    """Put blanks in place of comments, so that all else keeps its line and column."""
    return LITERAL.sub(lambda it: re.sub(r"[^\n]", " ", it[0]) if it["comment"] else it[0], text)


def with_end_quoted(text: str) -> str:
    """Put the property `end` in backticks, as Ladybug takes it for the keyword."""
    return PROPERTY_END.sub(lambda it: "`end`" if it["end"] else it[0], text)


def without_version(text: str) -> str:
    """Blank out a leading `CYPHER 5` and its options, as Ladybug has only one version of the language."""

    def blanked(options: re.Match[str]) -> str:
        return re.sub(r"(?i)(EXPLAIN|PROFILE)|\S", lambda it: it[1] or " ", options[0])

    return re.sub(OPTIONS, blanked, text, count=1, flags=re.IGNORECASE)


def bare_code(text: str) -> str:
    """Blank out the comments, and put nothing but quotes in place of each string and quoted name."""
    return LITERAL.sub(lambda it: "'" * len(it[0]), without_comments(text))


def parameter_names(text: str) -> list[str]:
    """List the parameters that a text uses, each once."""
    return list(dict.fromkeys(it["name"] for it in PARAMETER.finditer(text) if it["name"]))


def inline_parameters(text: str, values: Mapping[str, object]) -> str:
    """Write these parameters' values out in the text."""
    return PARAMETER.sub(lambda it: literal(values[it["name"]]) if it["name"] in values else it[0], text)


def literal(value: object) -> str:
    if isinstance(value, str):
        return "'" + value.translate(ESCAPES) + "'"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(literal, value))}]"
    return json.dumps(value)


def projections(text: str) -> Iterator[list[str]]:
    """Yield the items of each WITH and RETURN, as bare code."""
    code = bare_code(text)
    for clause in re.finditer(r"(?<![.$])\b(WITH|RETURN)\b", code, re.IGNORECASE):
        items, depth = [""], 0
        for token in re.findall(r"[.$]?\w+|.", code[clause.end() :], re.DOTALL):
            depth += (token in "([{") - (token in ")]}")
            if depth < 0 or (depth == 0 and token.upper() in AFTER_PROJECTION):
                break
            if depth == 0 and token == ",":
                items.append("")
            else:
                items[-1] += token
        yield items
