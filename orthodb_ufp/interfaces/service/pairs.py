"""Explain a pair, with the query that finds its motif."""

from dataclasses import dataclass, replace
from functools import cache

from orthodb_ufp.answers.proof.claims import hourglasses, tails
from orthodb_ufp.answers.proof.explain import explain_pair
from orthodb_ufp.answers.proof.facts import PairFacts
from orthodb_ufp.answers.proof.wording import describe_verdict, drawable_motif
from orthodb_ufp.answers.query.library import library
from orthodb_ufp.answers.query.parameters import bind
from orthodb_ufp.common.config import Attach
from orthodb_ufp.interfaces.service.catalogue import Catalogue
from orthodb_ufp.interfaces.service.questions import QueueEntry, node_of
from orthodb_ufp.interfaces.service.rivals import Rivals, rivals
from orthodb_ufp.steps.groups.parting import Parting
from orthodb_ufp.storage.cypher_syntax import inline_parameters
from orthodb_ufp.storage.final_verdicts import RELATIONS
from orthodb_ufp.storage.mapping import to_host_names

CHAINS = {(1, 0): "hourglasses", (1, 2): "two_tailed_hourglasses", (2, 0): "chains_of_two"}
"""The query for a chain of so many hourglasses and tails. One with one tail holds an ugly quartet."""


@dataclass(frozen=True, kw_only=True)
class Pair(PairFacts):
    """The fields of `ufp explain --json`, and the verdict in a `sentence`.

    `query` names the library's query that finds the same motif, or else the verdict, and `cypher` is its text
    for these two genes. `relation` is as in `edges`. `rivals` has those of `b` for the first gene, and then
    those of `a` for the second. `audit` is that of the database's own call, before any decision, and
    `question` is the one of the queue that the pair is part of.
    """

    sentence: str
    query: str
    cypher: str
    relation: str | None
    rivals: list[Rivals]
    audit: str | None
    question: QueueEntry | None
    parting: Parting | None = None


def pair(catalogue: Catalogue, a: str, b: str, attach: Attach | None) -> Pair:
    """Collect the facts on two genes, and write that query out for them."""
    x, y = catalogue.gene(a), catalogue.gene(b)
    facts, node = explain_pair(catalogue, x, y), node_of(catalogue, x, y)
    sides = [rivals(catalogue, x, y), rivals(catalogue, y, x)]
    relation = RELATIONS[2 * (sides[1].orthologs > 1) + (sides[0].orthologs > 1)]
    name = query_for(facts)
    text, defaults = template(name, attach)
    values = defaults | {"a": catalogue.name(facts.a.gene), "b": catalogue.name(facts.b.gene)}
    return Pair(
        **vars(facts),
        sentence=describe_verdict(facts),
        query=name,
        cypher=inline_parameters(text, values),
        relation=relation if catalogue.is_ortholog(x, y) else None,
        rivals=sides,
        audit=catalogue.calls.between(x, y).get("audit"),
        question=node.entry if node else None,
    )


def with_parting(catalogue: Catalogue, pair: Pair) -> Pair:
    """Add where the two genes part. After each change of the store, the first call groups all of it."""
    keys = (catalogue.keys[catalogue.row[it.gene]] for it in (pair.a, pair.b))
    return replace(pair, parting=catalogue.partings.of(*keys)) if catalogue.partings else pair


def query_for(facts: PairFacts) -> str:
    reason = drawable_motif(facts)
    if reason == "hourglass_chain":
        return CHAINS.get((len(hourglasses(facts.witness)), len(tails(facts.witness))), "hourglass_chains")
    return f"{reason}s" if reason else "verdict"


@cache
def template(name: str, attach: Attach | None) -> tuple[str, dict[str, object]]:
    query = library()[name]
    code = "\n".join(line for line in query.text.splitlines() if not line.startswith("//"))
    return to_host_names(code, attach), bind(query, {}, partly=True)
