"""Detect someone else's data where ufp would write, and advise the settings that keep it safe."""

import json
import re

import polars as pl

from orthodb_ufp.common.schemas import GENES, LABELS
from orthodb_ufp.common.spelling import quote_some
from orthodb_ufp.errors import StoreError
from orthodb_ufp.storage.neo4j.reader import Reader
from orthodb_ufp.storage.neo4j.statements import IS_OUR_VERDICT, is_current
from orthodb_ufp.storage.run import Run

SPECIES = "(?i).*(species|organism|taxon).*"
TYPE_SETTINGS = ["best_match", "overruled_hit", "curated", "in_group", "calls", "ortholog", "rejected"]
SAMPLE = f"""
    MATCH (x:Gene) WHERE x.ufp_retired IS NULL WITH x ORDER BY x.key IS NULL DESC LIMIT 1
    RETURN keys(x), [(x)-[r]-(s) WHERE any(it IN labels(s) WHERE it =~ '{SPECIES}') | [type(r), keys(s)]]
"""


def keyless_error(reader: Reader, nodes: pl.DataFrame, store: str) -> StoreError:
    """Make the error for `nodes` that count as the store's genes, but cannot be told apart."""
    if reader.attach is None:
        return attach_advice_error(
            reader, store, f"Gene nodes that lack an id, a species or a unique key ({len(nodes):,})"
        )
    names = nodes.select(pl.coalesce("id", "node " + pl.col("handle"))).to_series().unique().sort()
    return StoreError(
        f"{store} has genes with best matches that lack an ID or a single species, or that share both with "
        f"another node: {quote_some(names)}; mend those nodes, or `attach` in config.yaml"
    )


def require_replaceable(reader: Reader, run: Run | None, store: str) -> None:
    """Refuse to replace genes and arcs that are not from a load."""
    if (run and run.digest) or not any_match(reader, f"(x:Gene) WHERE {is_current(reader.attach)}"):
        return
    if reader.attach is None:
        raise attach_advice_error(reader, store, "Gene nodes that ufp did not load")
    if any_match(reader, "(:Gene)-[:BEST_MATCH]->(:Gene)"):
        kind = reader.attach.best_match
        raise StoreError(
            f"{store} has {kind} relationships that ufp did not load. `ufp annotate` labels them as they "
            f"are; to load beside them, {advice('best_match', 'UFP_' + kind)}"
        )


def name_collision(reader: Reader, run: Run | None, store: str) -> StoreError | None:
    """Return an error if someone else's data bears ufp's names.

    Until ufp has written, all that bears them is someone else's. So are labels on an arc that has no `ufp`.
    """
    if run and run.digest:
        return None
    attach = reader.attach

    def has_any(names: list[str]) -> str:
        return " OR ".join(f"x.{name} IS NOT NULL" for name in names)

    arcs = f"(:Gene)-[x:BEST_MATCH]->(:Gene) WHERE ({has_any(LABELS)})"
    places = {"relationship_prefix": f"{arcs} AND x.ufp IS NULL"}
    if run is None or run.is_blank:
        places = {
            "prefix": f"(x:Gene) WHERE {has_any(GENES.names() if attach else ['family'])}",
            "relationship_prefix": arcs,
            "overruled_hit": "(:Gene)-[:OVERRULED_HIT]->(:Gene)",
        } | ({} if run else {"curated": "(:Gene)-[:CURATED]->(:Gene)"})
    setting = next((name for name, place in places.items() if any_match(reader, place)), None)
    if setting is None:
        return None
    if attach is None:
        own = "a `family`" if setting == "prefix" else "labels or relationships"
        return attach_advice_error(reader, store, f"Gene nodes that have {own} of their own")
    name = getattr(attach, setting)
    what, better = {
        "prefix": (f"genes with one of the properties {quote_some(name + it for it in GENES)}", name + "2_"),
        "relationship_prefix": (
            f"{attach.best_match} relationships with one of {', '.join(name + it for it in LABELS)}",
            "ufp_" + name,
        ),
    }.get(setting, (f"{name} relationships between genes", "UFP_" + name))
    return StoreError(f"{store} has {what}, which ufp did not write; {advice(setting, better)}")


def require_free_verdict_types(reader: Reader, run: Run | None, store: str) -> None:
    """Refuse to write verdicts among relationships of the same types that are someone else's."""
    attach = reader.attach
    is_foreign = "true" if run is None or run.is_blank else f"NOT {IS_OUR_VERDICT}"
    for setting, kind in (("ortholog", "ORTHOLOG"), ("rejected", "REJECTED")):
        name = getattr(attach, setting) if attach else kind
        is_taken = attach and [getattr(attach, other) for other in TYPE_SETTINGS].count(name) > 1
        if is_taken or any_match(reader, f"(:Gene)-[v:{kind}]->(:Gene) WHERE {is_foreign}"):
            way = "give them another type, or record them with `ufp curate --table` and delete them"
            if attach and not (run and run.has_verdict_links):
                way = advice(setting, "UFP_" + name)
            raise StoreError(
                f"{store} has {name} relationships between genes that are not ufp's verdicts; {way}"
            )


def any_match(reader: Reader, pattern: str) -> bool:
    return bool(reader.run(f"MATCH {pattern} RETURN 1 LIMIT 1").value())


def advice(setting: str, value: str) -> str:
    return f"set this under `attach:` in config.yaml:\n\n{yaml_line(setting, value)}"


def attach_advice_error(reader: Reader, store: str, what: str) -> StoreError:
    """Make an error that advises attach mode, with a mapping guessed from one of the genes."""
    properties, links = next(iter(reader.run(SAMPLE).values()), ([], []))
    settings = {"label": "Gene", "id": likeliest(properties, "id", "(?i).*(id|key|accession|curie)")}
    if links and not any(re.fullmatch(SPECIES, name) for name in properties):
        via, names = min(links)
        settings |= {"species_via": via, "species": likeliest(names, "name", "(?i).*(name|id|species|taxon)")}
    else:
        settings["species"] = likeliest(properties, "species", SPECIES)
    lines = "\n".join(yaml_line(*setting) for setting in settings.items())
    return StoreError(
        f"{store} has {what}, so ufp leaves it alone. To put ufp's arcs between those nodes, add these lines "
        f"to config.yaml, and check that `id` is the property with your hits' IDs:\n\nattach:\n{lines}"
    )


def likeliest(names: list[str], usual: str, pattern: str) -> str:
    fitting = (name for name in names if re.fullmatch(pattern, name))
    return min(
        fitting, key=lambda name: (name != usual, bool(re.fullmatch(SPECIES, name)), name), default=usual
    )


def yaml_line(setting: str, value: str) -> str:
    return f"  {setting}: {value if value.isidentifier() else json.dumps(value, ensure_ascii=False)}"
