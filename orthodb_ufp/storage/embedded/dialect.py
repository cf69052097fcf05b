"""Rewrite Neo4j's Cypher so that Ladybug gives the same answer, or else refuse it."""

import re
from collections.abc import Sequence
from itertools import pairwise

import polars as pl

from orthodb_ufp.common.limits import LONGEST_LINE
from orthodb_ufp.common.schemas import SCHEMAS
from orthodb_ufp.storage.cypher_syntax import (
    CLAUSES,
    CLOSING,
    Piece,
    bare_code,
    clauses_of,
    kinds_of,
    pieces_of,
    projections,
    split_at,
    text_of,
    with_end_quoted,
)
from orthodb_ufp.storage.embedded.patterns import refusal, with_each_relationship_once

DEEPEST_BRACKET = 50
MOST_AGGREGATES = 200
"""These limits keep the rewriting quick, as a query's time limit does not cover it."""

BEFORE_VALUE = CLAUSES | {"AND", "OR", "XOR", "NOT", "IN", "CASE", "WHEN", "THEN", "ELSE", "DISTINCT", "BY"}
"""After one of these words, a square bracket opens a list. After any other, it takes from a list."""

AROUND_SUM = BEFORE_VALUE | {*"=<>~,:", "AS", "IS", "END", "CONTAINS", "STARTS WITH", "ENDS WITH"}
AROUND_SUM |= {"ASC", "ASCENDING", "DESC", "DESCENDING"}
"""These bind less tightly than a plus sign."""

TEXT_PROPERTIES = {
    f".{name.upper()}"
    for schema in SCHEMAS.values()
    for name, dtype in schema.items()
    if dtype in (pl.String, pl.Enum)
}

AGGREGATE = r"\b(?:count|sum|avg|min|max|collect)\s*\("
PLAIN_AFTER_DISTINCT = rf"(?is){AGGREGATE}\s*DISTINCT\b.*{AGGREGATE}(?!\s*DISTINCT\b)"
REFUSED = {
    r"(?<![.$])\b(?:all|any|none|single)\s*\(\s*[\w']+\s+IN\b": (
        "gets all(), any(), none() and single() wrong; use IN or UNWIND"
    ),
    r"(?<![.$])\bkeys\s*\(": "has keys() list absent properties too; return the node or relationship itself",
    r"(?<![.$])\bWHEN\s+NULL\s+THEN\b": "lets WHEN null match, as Neo4j does not; write WHEN … IS NULL",
    r"(?<![.$])\bCONTAINS\s*''(?!')": "finds the empty text in none; use IS NOT NULL",
    r"\(\s*+[\w']*+\s*+:\s*+[\w']++\s*+:": "takes (:A:B) for either label, and no node has two; give one",
}


def for_ladybug(text: str) -> str:
    """Translate a query."""
    code = bare_code(text)
    for pattern, cause in REFUSED.items():
        if re.search(pattern, code, re.IGNORECASE):
            raise refusal(cause)
    require_sound_aggregates(text)
    return translated(with_end_quoted(text), depth=0)


def column_names(text: str, given: Sequence[str]) -> tuple[str, ...]:
    """Name each column that has no AS as Neo4j does, by its text. Ladybug's own names are `given`."""
    items = [[], *projections(text)][-1]
    if len(items) != len(given) or "*" in items or re.match(r"(?i)\s*(EXPLAIN|PROFILE)\b", text):
        return tuple(given)
    names = []
    for item, name in zip(items, given, strict=True):
        is_named = "AS" in kinds_of(pieces_of(item)) or re.fullmatch(r"`[^`]*`", item)
        names.append(name if is_named else item)
    return tuple(names)


def require_sound_aggregates(text: str) -> None:
    """Refuse the aggregates that Ladybug gets wrong."""
    if len(re.findall(AGGREGATE, bare_code(text), re.IGNORECASE)) > MOST_AGGREGATES:
        raise refusal(f"takes at most {MOST_AGGREGATES} aggregates in a query; split it")
    for items in projections(text):
        codes = [bare_code(item) for item in items]
        is_grouped = not all(re.search(AGGREGATE, code, re.IGNORECASE) for code in codes)
        if is_grouped and re.search(PLAIN_AFTER_DISTINCT, ",".join(codes)):
            raise refusal("gets an aggregate wrong that follows one with DISTINCT; put those last")
    is_sorted = False
    for clause in clauses_of(pieces_of(text)):
        keyword = clause[0].kind
        if is_sorted and re.search(r"(?i)(?<![.$])\bcollect\s*\(", bare_code(text_of(clause))):
            raise refusal("loses the order of rows in collect(); return the sorted rows themselves")
        is_sorted = keyword == "ORDER" or (is_sorted and keyword in ("SKIP", "LIMIT", "WHERE"))


def translated(text: str, depth: int) -> str:
    """Translate a query, or what is between two of its brackets."""
    if depth > DEEPEST_BRACKET:
        raise refusal(f"takes no brackets that nest deeper than {DEEPEST_BRACKET}; name some parts with WITH")
    pieces = [with_inside_translated(piece, depth) for piece in pieces_of(text)]
    pieces = with_neo4j_functions(pieces)
    pieces = with_positions_from_zero(pieces)
    pieces = with_null_in_joined_text(pieces)
    result = text_of(with_each_relationship_once(pieces, depth))
    if len(result) > LONGEST_LINE:
        raise refusal("cannot rewrite so long a query; name some of its parts with WITH")
    return result


def with_inside_translated(piece: Piece, depth: int) -> Piece:
    if piece.kind not in CLOSING:
        return piece
    return piece._replace(text=piece.text[0] + translated(piece.inside, depth + 1) + piece.text[-1])


def with_neo4j_functions(pieces: Sequence[Piece]) -> list[Piece]:
    """Replace each call of a function that means something else to Ladybug."""
    result: list[Piece] = []
    for place, piece in enumerate(pieces):
        call = None
        if piece.kind == "(" and result:
            call = neo4j_call(result[-1].kind, piece.inside)
        if call and not (result[-1].kind == "COLLECT" and is_only_unwound(pieces[place + 1 :])):
            result[-1] = Piece("(", f"({call})", result[-1].space)
        else:
            result.append(piece)
    return result


def neo4j_call(function: str, inside: str) -> str | None:
    """Write a call so that it gives Neo4j's result, or return None if it does so as it is."""
    match function:
        case "LOG":
            return f"ln({inside})"
        case "SUM":
            return f"coalesce(sum({inside}), 0)"
        case "COLLECT":
            return f"coalesce(collect({inside}), [])"
        case "LABELS":
            return f"CASE WHEN ({inside}) IS NULL THEN NULL ELSE [label({inside})] END"
        case "SUBSTRING":
            return substring_call([text_of(part) for part in split_at({","}, pieces_of(inside))])
    return None


def substring_call(arguments: Sequence[str]) -> str | None:
    """Count from 0. Past the end of a text with letters outside ASCII, Ladybug would give all of it."""
    if len(arguments) not in (2, 3):
        return None
    text, start = arguments[0], arguments[1]
    length = arguments[2] if len(arguments) == 3 else f"size({text})"
    return f"CASE WHEN ({start}) >= size({text}) THEN '' ELSE substring({text}, ({start}) + 1, {length}) END"


def is_only_unwound(following: Sequence[Piece]) -> bool:
    """Tell whether the list before these pieces gets a name that only UNWIND uses.

    To UNWIND, null is the same as an empty list. Ladybug can match a list's nodes only if it is left alone.
    """
    if len(following) < 2 or following[0].kind != "AS":
        return False
    name = re.escape(following[1].text)
    rest = text_of(following[2:])
    uses = re.findall(rf"(?<![\w.$])(UNWIND\s+)?{name}(?!\w)", rest, re.IGNORECASE)
    return bool(uses) and all(uses)


def with_positions_from_zero(pieces: Sequence[Piece]) -> list[Piece]:
    """Shift each index and slice. Ladybug counts from 1, and its slices include their end."""
    result = list(pieces[:1])
    for before, piece in pairwise(pieces):
        is_name = re.match(r"[.$]?[\w']", before.kind) and before.kind not in BEFORE_VALUE
        takes_from_list = piece.kind == "[" and (is_name or before.kind in CLOSING)
        result.append(piece._replace(text=f"[{shifted(piece.inside)}]") if takes_from_list else piece)
    return result


def shifted(position: str) -> str:
    """Turn Neo4j's index or slice into Ladybug's. A negative number counts from the end in both."""
    bounds = [text_of(part) for part in split_at({".."}, pieces_of(position))]
    first, last = bounds[0], bounds[-1]
    if first:
        bounds[0] = f"CASE WHEN ({first}) < 0 THEN ({first}) ELSE ({first}) + 1 END"
    if last and len(bounds) > 1:
        bounds[-1] = f"CASE WHEN ({last}) < 0 THEN ({last}) - 1 ELSE ({last}) END"
    return "..".join(bounds)


def with_null_in_joined_text(pieces: Sequence[Piece]) -> list[Piece]:
    """Make texts that are joined by + null if one of them is. Ladybug would take that one for empty."""
    result: list[Piece] = []
    expression: list[Piece] = []
    for piece in pieces:
        if " ".join(piece.kind.split()) in AROUND_SUM:
            result += [*null_if_any_is(expression), piece]
            expression = []
        else:
            expression.append(piece)
    return result + null_if_any_is(expression)


def null_if_any_is(expression: list[Piece]) -> list[Piece]:
    """Guard an expression if it is a sum in which some term is plainly text."""
    terms = split_at({"+"}, expression)
    if len(terms) < 2 or not all(terms):
        return expression
    if not any(term[-1].kind in TEXT_PROPERTIES or term[-1].text[0] in "'\"" for term in terms):
        return expression
    is_null = " OR ".join(f"({text_of(term)}) IS NULL" for term in terms)
    return [Piece("(", f"(CASE WHEN {is_null} THEN NULL ELSE {text_of(expression)} END)")]
