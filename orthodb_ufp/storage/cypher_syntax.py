"""Tell the code in a Cypher text from its comments, strings and quoted names."""

import json
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

LITERAL = re.compile(
    r"""(?P<comment>//[^\r\n]*|/\*.*?\*/)|'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`""", re.DOTALL
)
PARAMETER = re.compile(rf"{LITERAL.pattern}|\$(?P<name>\w+)", re.DOTALL)
PROPERTY_END = re.compile(rf"{LITERAL.pattern}|(?P<end>(?<=\.)end\b|\bend(?=\s*:))", re.DOTALL)
OPTIONS = r"^\s*+(?:(?:EXPLAIN|PROFILE|CYPHER(?:\s++\d++)?+(?:\s++\w++\s*+=\s*+\w++)*+)\s++)*+"
"""These words before a query tell Neo4j how to run it."""

ESCAPES = str.maketrans({"\\": r"\\", "'": r"\'", "\n": r"\n", "\r": r"\r"})
TOKEN = re.compile(r"\s*+(\.\.|(?:STARTS|ENDS)\s++WITH\b|[.$]?[\w']++|.)", re.DOTALL | re.IGNORECASE)
CLOSING = {"(": ")", "[": "]", "{": "}"}
CLAUSES = {"MATCH", "OPTIONAL", "WHERE", "UNWIND", "WITH", "RETURN", "ORDER", "SKIP", "LIMIT", "UNION", ";"}


class Piece(NamedTuple):
    """A piece of Cypher is a word, a string, a sign, or two brackets with all that is between them."""

    kind: str  # the word in capitals, the sign, the opening bracket, or ' for a string or a quoted name
    text: str
    space: str = " "  # what stands before it

    @property
    def inside(self) -> str:
        """Return what is between its brackets."""
        return self.text[1:-1]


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


def pieces_of(text: str) -> list[Piece]:
    """Cut a text into its pieces. A bracket that is never closed is left with the rest as a last piece."""
    pieces: list[Piece] = []
    depth = start = end = 0
    kind = ""
    for token in TOKEN.finditer(bare_code(text).rstrip()):
        code = token[1]
        if depth == 0:
            start = token.start(1)
            kind = "'" if code.startswith("'") else code.upper()
        if code in CLOSING:
            depth += 1
        elif depth and code in CLOSING.values():
            depth -= 1
        if depth == 0:
            pieces.append(Piece(kind, text[start : token.end()], text[end:start]))
            end = token.end()
    if depth:
        pieces.append(Piece("", text[start:], text[end:start]))
    return pieces


def text_of(pieces: Sequence[Piece]) -> str:
    """Put pieces together again."""
    return "".join(piece.space + piece.text for piece in pieces)


def kinds_of(pieces: Sequence[Piece]) -> list[str]:
    """List the kinds of these pieces."""
    return [piece.kind for piece in pieces]


def split_at(kinds: Collection[str], pieces: Sequence[Piece]) -> list[list[Piece]]:
    """Split pieces into the parts between those of these kinds."""
    parts: list[list[Piece]] = [[]]
    for piece in pieces:
        if piece.kind in kinds:
            parts.append([])
        else:
            parts[-1].append(piece)
    return parts


def clauses_of(pieces: Sequence[Piece]) -> list[list[Piece]]:
    """Split pieces into clauses, each of which starts with its keyword. WHERE and ORDER BY count as such."""
    clauses: list[list[Piece]] = []
    for piece in pieces:
        if not clauses or (piece.kind in CLAUSES and clauses[-1][-1].kind != "AS"):
            clauses.append([])
        clauses[-1].append(piece)
    return clauses


def projections(text: str) -> Iterator[list[str]]:
    """Yield the items of each WITH and RETURN. Those of the last one are the columns of the result."""
    for keyword, *rest in clauses_of(pieces_of(text)):
        if keyword.kind in ("WITH", "RETURN"):
            items = rest[1:] if rest and rest[0].kind == "DISTINCT" else rest
            yield [text_of(item).strip() for item in split_at({","}, items)]
