"""Make Ladybug match patterns as Neo4j does, which uses each relationship only once in a MATCH."""

from collections.abc import Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

from orthodb_ufp.errors import InputError
from orthodb_ufp.storage.cypher_syntax import Piece, clauses_of, kinds_of, pieces_of, text_of

MOST_RELATIONSHIPS = 30
WITHOUT_CYCLES = {"WITHIN", "IN_GROUP"}
"""A path that follows these relationships one way never meets one twice."""


def refusal(cause: str) -> InputError:
    """Make the error for a query that the embedded store would answer otherwise than Neo4j."""
    return InputError(f"the embedded store {cause}")


class Relationship(NamedTuple):
    """This is one relationship of a pattern."""

    place: int  # among the pattern's pieces
    name: str | None
    types: set[str]  # empty for any
    is_path: bool  # of variable length

    def may_be(self, other: "Relationship") -> bool:
        return not self.types or not other.types or bool(self.types & other.types)


def with_each_relationship_once(pieces: Sequence[Piece], depth: int) -> list[Piece]:
    """Keep each MATCH from using one relationship twice, which Ladybug would allow.

    The names that this adds have the pieces' `depth` in brackets, so that a subquery has its own.
    """
    clauses = [with_brackets_in_arrows(clause) for clause in clauses_of(pieces)]
    keeps_all = any(a.kind in ("WITH", "RETURN", "DISTINCT") and b.kind == "*" for a, b in pairwise(pieces))
    result: list[Piece] = []
    conditions: list[Piece] = []
    for clause in clauses:
        if conditions and clause[0].kind == "WHERE":
            result += [*conditions, Piece("AND", "AND"), Piece("(", f"({text_of(clause[1:])})")]
            conditions = []
            continue
        result += conditions
        pattern, conditions = with_named_relationships(
            clause, f"ufp_{depth}_{len(result)}", keeps_all=keeps_all
        )
        result += pattern
    return result + conditions


def with_brackets_in_arrows(clause: Sequence[Piece]) -> list[Piece]:
    """Write each -- between two nodes as -[]-."""
    kinds = kinds_of(clause)
    result: list[Piece] = []
    for place, piece in enumerate(clause):
        is_after_dash = place > 0 and kinds[place - 1] == "-"
        if is_after_dash and kinds[place : place + 2] in (["-", "("], ["-", ">"]):
            result.append(Piece("[", "[]", ""))
        result.append(piece)
    return result


def with_named_relationships(
    clause: Sequence[Piece], prefix: str, *, keeps_all: bool
) -> tuple[list[Piece], list[Piece]]:
    """Name a clause's relationships that could be one and the same, and write a WHERE that parts them."""
    pattern = list(clause)
    found = relationships_of(pattern)
    for relationship in found:
        if relationship.is_path:
            pattern[relationship.place] = as_trail(pattern, relationship)
    if len(found) > MOST_RELATIONSHIPS:
        raise refusal(f"takes at most {MOST_RELATIONSHIPS} relationships in a clause; split it")
    pairs = [(a, b) for a, b in combinations(found, 2) if a.may_be(b)]
    if pattern[0].kind != "MATCH":
        if any(set(kinds_of(pattern[a.place : b.place])) <= set("-<>[(") for a, b in pairs):
            raise refusal("may use a relationship twice in such a pattern; put it in EXISTS { MATCH … }")
        return pattern, []
    names = {}
    for relationship in {member.place: member for pair in pairs for member in pair}.values():
        if relationship.is_path:
            raise refusal(
                "may use a relationship of a path of variable length again in its MATCH; "
                "give the others types that the path lacks, or if that is fine, a MATCH of their own"
            )
        if keeps_all and not relationship.name:
            raise refusal(
                "needs a name for each relationship here; give them names, or list what * stands for"
            )
        place = relationship.place
        names[place] = relationship.name or f"{prefix}_{place}"
        if not relationship.name:
            pattern[place] = pattern[place]._replace(text=f"[{names[place]}{pattern[place].inside}]")
    tests = " AND ".join(f"id({names[a.place]}) <> id({names[b.place]})" for a, b in pairs)
    return pattern, pieces_of(f" WHERE {tests}") if tests else []


def relationships_of(clause: Sequence[Piece]) -> list[Relationship]:
    found = []
    for place in range(1, len(clause) - 1):
        if kinds_of(clause[place - 1 : place + 2]) != ["-", "[", "-"]:
            continue
        parts = pieces_of(clause[place].inside)
        is_named = bool(parts) and parts[0].kind not in (":", "*", "{")
        types = {
            part.text.strip("`").upper() for before, part in pairwise(parts) if before.kind in (":", "|")
        }
        found.append(Relationship(place, parts[0].text if is_named else None, types, "*" in kinds_of(parts)))
    return found


def as_trail(pattern: Sequence[Piece], path: Relationship) -> Piece:
    """Keep a path of variable length from using a relationship twice."""
    bracket = pattern[path.place]
    is_directed = {"<", ">"} & set(kinds_of(pattern[max(path.place - 2, 0) : path.place + 3]))
    if is_directed and path.types and path.types <= WITHOUT_CYCLES:
        return bracket
    parts = pieces_of(bracket.inside)
    star = kinds_of(parts).index("*")
    if kinds_of(parts[star : star + 2]) == ["*", "0"]:
        raise refusal("miscounts such paths if they may have no step; start at *1, and add the rest by UNION")
    parts[star] = parts[star]._replace(text="* TRAIL ")
    return bracket._replace(text=f"[{text_of(parts)}]")
