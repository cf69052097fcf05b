"""A family that is kept as a tree has the arcs, labels and witnesses of one whose arcs are listed."""

import random
from dataclasses import replace
from pathlib import Path

import naive
import numpy as np
import polars as pl
import pytest
from graphs import bushy_tree, random_tree
from inputs import BUNDLED

from orthodb_ufp import Database
from orthodb_ufp.common import schemas
from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.schemas import ARCS, GENES, conform, gene_key, species_numbers
from orthodb_ufp.common.work.chunks import ChunkedTable
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.science.bmg.graph import components
from orthodb_ufp.steps.pipeline.annotate import relabelled
from orthodb_ufp.storage.blocks import Block, Blocks, in_blocks, regrouped
from orthodb_ufp.storage.provenance import content_digest
from orthodb_ufp.storage.rekeying import rekeyed
from orthodb_ufp.storage.run import Run
from orthodb_ufp.storage.snapshot import Snapshot
from orthodb_ufp.storage.tree_arcs import TREES

RUN = Run(version="", settings={"method": "tree"})


def connected_tree(rng, family):
    """A tree whose best matches are one family. Its genes' names end in the family's number."""

    def named(tree):
        return f"{tree}0{family}" if isinstance(tree, str) else tuple(map(named, tree))

    while True:
        tree = named(rng.choice([random_tree, bushy_tree])(rng))
        genes = naive.leaves(tree)
        number = {gene: i for i, gene in enumerate(genes)}
        arcs = np.array([(number[a], number[b]) for a, b in naive.bmg(tree)], np.int32).reshape(-1, 2)
        if not components(len(genes), [arcs.T.copy()]).any():
            return tree


def random_ratings(rng):
    return {"support": rng.random(), "probability": rng.choice([0.01, 0.9])}


def both_ways_of_keeping(seed):
    """Two snapshots of the same families: as trees with a few listed arcs, and with all arcs listed."""
    rng = random.Random(seed)
    trees = [connected_tree(rng, family) for family in range(6)]
    ids = [gene for tree in trees for gene in naive.leaves(tree)]
    genes = pl.DataFrame({"id": ids, "species": map(naive.species, ids)}).sort("species", "id")
    genes = conform(genes.with_columns(key=gene_key()), GENES)
    row, species = {id: row for row, id in enumerate(genes["id"])}, species_numbers(genes)
    nodes, listed, every = [], [], []
    for tree in trees:
        leaves = sorted(naive.leaves(tree), key=row.get)
        own, ratings_at = [{"gene": row[id], "species": species[row[id]]} for id in leaves], {}

        def add(clade, own=own, leaves=leaves, ratings_at=ratings_at):
            if isinstance(clade, str):
                return leaves.index(clade)
            children = [add(child) for child in clade]
            ratings = random_ratings(rng) | {
                "divergence": rng.choice([0.5, 2.0]) if rng.random() < 0.15 else None
            }
            for child in children:
                own[child]["parent"] = len(own)
            for a in naive.leaves(clade):
                for b in naive.leaves(clade):
                    ratings_at.setdefault((a, b), ratings)
            own.append({"gene": row[leaves[0]], "parent": -1, **ratings})
            return len(own) - 1

        add(tree)
        nodes += own
        linked = {id: {id} for id in leaves}
        arcs = naive.bmg(tree)
        for a, b in sorted({(min(arc), max(arc)) for arc in arcs}):
            is_known = linked[a] is not linked[b] or rng.random() < 0.2
            ratings = dict(ratings_at[a, b])
            if is_known:
                ratings |= random_ratings(rng) | {"neighbours": [a, b] if rng.random() < 0.1 else None}
                linked |= dict.fromkeys(joined := linked[a] | linked[b], joined)
            ways = [arc for arc in ((a, b), (b, a)) if arc in arcs]
            with_hit = rng.sample(ways, rng.randint(1, len(ways))) if is_known else []
            for x, y in ways:
                arc = {"source": row[x], "target": row[y], "best_hit": False, **ratings}
                if (x, y) in with_hit:
                    arc |= {"bitscore": rng.random(), "best_hit": rng.random() < 0.5}
                if is_known:
                    listed.append(arc)
                every.append(arc)

    derived = Blocks([Block.of_trees(pl.DataFrame(listed, ARCS), pl.DataFrame(nodes, TREES))])
    in_full = in_blocks(ChunkedTable(pl.DataFrame(every, ARCS)), len(genes), Workers())
    return Snapshot(genes, derived, run=RUN), Snapshot(genes, in_full, run=RUN)


def labelled(snapshot):
    return relabelled(snapshot, Workers(), force=True, report=print)


def assert_same(derived, listed):
    assert all(block.has_trees for block in derived.blocks)
    assert not any(block.has_trees for block in listed.blocks)
    assert derived.blocks.size == listed.blocks.size
    assert derived.arcs.rows() == listed.arcs.rows()
    assert derived.families.rows() == listed.families.rows()
    assert content_digest(derived, Workers()) == content_digest(listed, Workers())


@pytest.mark.parametrize("seed", range(40))
def test_the_tree_gives_what_the_papers_way_does(seed, monkeypatch):
    monkeypatch.setattr(schemas, "BLOCK_ROWS", 200)
    derived, listed = both_ways_of_keeping(seed)
    assert_same(derived, listed)
    derived, listed = labelled(derived), labelled(listed)
    assert_same(derived, listed)
    for column in ARCS.names()[2:]:
        assert derived.blocks.read([*ENDS, column]).equals(listed.arcs[*ENDS, column]), column


def test_those_trees_have_every_reason():
    reasons = {it for seed in range(40) for it in labelled(both_ways_of_keeping(seed)[0]).arcs["reason"]}
    assert reasons == {None, *ARCS["reason"].categories}


@pytest.mark.parametrize("seed", range(10))
def test_also_after_genes_change_their_order_and_families_their_blocks(seed):
    derived, listed = both_ways_of_keeping(seed)
    rng, genes = random.Random(seed), derived.genes
    name = {species: f"s{rng.random()}" for species in derived.species}
    ids = pl.Series([f"g{rng.random()}" for _ in range(len(genes))])
    moves = genes.select(old="key", new=gene_key(pl.col("species").replace(name), pl.lit(ids)))
    derived, listed = (labelled(rekeyed(snapshot, moves, Workers())) for snapshot in (derived, listed))
    part = components(len(genes), derived.blocks.links()) % 3
    parts = regrouped(derived.blocks, part, 4, Workers())
    assert [len(some) for some in parts] == [1, 1, 1, 0]
    assert_same(replace(derived, blocks=Blocks(block for some in parts for block in some)), listed)


def test_the_digest_shows_any_change_of_an_arc():
    _, listed = both_ways_of_keeping(0)
    is_first = pl.int_range(pl.len()) == 0
    changes = {"bitscore": 7.0, "probability": None, "transfer": False, "neighbours": [], "target": 0}
    changed = [
        listed.arcs.with_columns(
            pl.when(is_first).then(pl.lit(value, ARCS[name])).otherwise(name).alias(name)
        )
        for name, value in changes.items()
    ]
    tables = [listed.arcs, listed.arcs[1:], *changed]
    assert len({content_digest(listed.with_arcs(arcs), Workers()) for arcs in tables}) == len(tables)


def test_a_load_lists_only_the_arcs_of_pairs_that_have_a_hit():
    lines = (BUNDLED / "hits.tsv").read_text().splitlines(keepends=True)
    kept = [line for line in lines if {line[:3], line.split("\t")[1][:3]} != {"ash", "elm"}]
    Path("hits.tsv").write_text("".join(kept))
    database = Database("store")
    database.load("hits.tsv", species=BUNDLED / "species.tsv", allow_incomplete=True)
    status, stored = database.annotate(), database._store.read()

    unlisted = stored.arcs.join(stored.blocks.listed.whole, ENDS, "anti")
    assert len(stored.arcs) == status.arcs > len(unlisted) > 40
    assert unlisted["bitscore"].count() == 0 < unlisted["ortholog"].sum()
    assert unlisted["probability"].is_between(0, 1).sum() == len(unlisted)
    assert database.verify().ok
