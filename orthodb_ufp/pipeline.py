"""Load and annotate: the one place where files, mathematics and stores meet."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from hashlib import blake2b
from pathlib import Path

import numpy as np
import polars as pl

from orthodb_ufp import newick
from orthodb_ufp.bmg.graph import components
from orthodb_ufp.compiled import IntArray
from orthodb_ufp.config import Config
from orthodb_ufp.errors import STANDARD_INPUT, InputError, StoreError, empty_store
from orthodb_ufp.files import printable
from orthodb_ufp.hits.reading import Input, read_arcs, read_hits
from orthodb_ufp.hits.species_tree import read_species_tree
from orthodb_ufp.labelling import label_chosen, species_depths
from orthodb_ufp.limits import LARGEST_LABELLED
from orthodb_ufp.matches.estimate import estimate_best_matches
from orthodb_ufp.matches.families import LARGEST_FAMILY
from orthodb_ufp.matches.scores import Hits, top_hits
from orthodb_ufp.progress import Progress
from orthodb_ufp.store.snapshot import (
    ARCS,
    ENDS,
    GENES,
    LABELS,
    OVERRULED,
    VERSION,
    Run,
    Snapshot,
    conform,
    gene_key,
    one_each,
    with_keys,
    with_numbers,
)
from orthodb_ufp.store.writer import COMMANDS
from orthodb_ufp.survey import arc_graph, family_ids, survey
from orthodb_ufp.verdicts import confidence

log = logging.getLogger(__name__)


def from_arcs(path: Path, config: Config, theirs: pl.DataFrame | None) -> Snapshot:
    """The unlabelled content for best matches that are known already."""
    given = read_arcs(path, config, theirs)
    return with_arcs(genes_alone(given, config, method="arcs"), given.pairs, OVERRULED.to_frame())


def from_hits(
    paths: Sequence[Path], config: Config, progress: Progress, theirs: pl.DataFrame | None
) -> Snapshot:
    """The unlabelled content for an aligner's hits."""
    given = read_hits(paths, config, progress, theirs)
    content, table = genes_alone(given, config, method=config.method, tolerance=config.tolerance), given.pairs
    hits = Hits(arc_graph(content.genes, table), table["bitscore"].to_numpy())
    top = top_hits(hits, config.tolerance)
    table = table.with_columns(best_hit=top)
    if config.method == "best-hit":
        return with_arcs(content, table.filter("best_hit"), OVERRULED.to_frame())

    found = estimate_best_matches(hits, top, species_depths(content), config.threads, progress)
    if not config.species_tree:
        names = pl.Series(content.species)[found.species].to_list()
        inferred = newick.Tree(found.species_tree.tolist(), names + [""] * (len(names) - 1))
        content = with_run(content, inferred_species_tree=newick.write(inferred))
    arcs = found.arcs.join(table, on=ENDS, how="left").with_columns(pl.col("best_hit").fill_null(False))
    best_hits = table.with_columns(support=pl.Series(found.support, nan_to_null=True)).filter("best_hit")
    if cut := best_hits["support"].null_count():
        log.warning(
            "%s top hits are overruled only to keep families to %s genes.", f"{cut:,}", f"{LARGEST_FAMILY:,}"
        )
    overruled = best_hits.join(arcs, on=ENDS, how="anti", maintain_order="left")
    return with_arcs(
        content, arcs.sort(ENDS), overruled.with_columns(confidence=confidence(pl.lit("estimated")))
    )


def genes_alone(given: Input, config: Config, **settings: str | float) -> Snapshot:
    genes = conform(given.genes.with_columns(key=gene_key()), GENES)
    inputs = [printable(path if path == STANDARD_INPUT else path.absolute()) for path in given.paths]
    run = Run(version=VERSION, settings=settings, inputs=inputs)
    return with_species_tree(Snapshot(genes, run=run), config.species_tree)


def with_arcs(content: Snapshot, arcs: pl.DataFrame, overruled: pl.DataFrame) -> Snapshot:
    content = replace(content, arcs=conform(arcs, ARCS), overruled=conform(overruled, OVERRULED))
    ends = (content.arcs[end].to_numpy(writable=True) for end in ENDS)
    require_bounded(content, components(len(content.genes), *ends))
    return with_run(content, digest=digest(content))


def digest(snapshot: Snapshot) -> str:
    """A hash of all that a load writes."""
    hasher = blake2b(digest_size=16)
    for table in (snapshot.genes.drop("family"), snapshot.arcs.drop(LABELS), snapshot.overruled):
        hasher.update(table.write_csv().encode())
    return hasher.hexdigest()


def load(old: Snapshot, new: Snapshot, *, force: bool) -> Snapshot:
    """`new`, with the labels that `old` has for the same genes and arcs, so that annotate can keep them."""
    assert new.run is not None
    if not old.genes.is_empty() and old.run and not old.run.is_partial:
        edited = digest(old) != old.run.digest
        same_input = (old.run.digest, old.run.settings) == (new.run.digest, new.run.settings)
        if same_input and not (edited and force):
            if edited:
                log.warning(
                    "This input was loaded before, and edited since. The edits stay; --force undoes them."
                )
            else:
                log.info("This input is loaded already, so no arc changed.")
            if new.run.species_tree == old.run.species_tree or not (new.run.species_tree or force):
                return old
            return with_run(old, species_tree=new.run.species_tree, annotated=False)
        if edited:
            log.warning("This load undoes the edits that were made to genes and arcs since the last one.")
    labels = with_numbers(with_keys(old.arcs, old.genes), new.genes).select(*ENDS, *LABELS)
    families = old.genes.select("key", "family")
    return replace(
        new,
        genes=new.genes.drop("family").join(families, on="key", how="left", maintain_order="left"),
        arcs=new.arcs.drop(LABELS).join(labels, on=ENDS, how="left", maintain_order="left"),
        families=old.families,
        curated=old.curated,
    )


def copy(old: Snapshot, source: Snapshot, *, force: bool) -> Snapshot:
    """`source` in place of `old`, whose decisions stay. Of two on one pair, the later one counts."""
    is_resumed = old.run and old.run.state == "copying"
    if not (force or is_resumed or old.genes.is_empty() or digest(old) == digest(source)):
        raise StoreError("the target holds other genes or arcs; to replace them, add --force")
    decisions = pl.concat([old.curated, source.curated]).sort("date", maintain_order=True)
    return replace(as_loaded(source), curated=one_each(decisions))


def as_loaded(snapshot: Snapshot) -> Snapshot:
    """In a copy, even arcs that another pipeline wrote are ufp's own."""
    return with_run(snapshot, digest=(snapshot.run and snapshot.run.digest) or digest(snapshot))


def with_species_tree(snapshot: Snapshot, path: Path | None) -> Snapshot:
    if path is None:
        return snapshot
    return with_run(snapshot, species_tree=read_species_tree(path, snapshot.species))


def with_run(snapshot: Snapshot, **values: object) -> Snapshot:
    """`snapshot` itself if its run has these values already, so that nothing is written."""
    run = (snapshot.run or Run(version=VERSION)).model_copy(update=values)
    return snapshot if run == snapshot.run else replace(snapshot, run=run)


def annotate(
    old: Snapshot,
    config: Config,
    progress: Progress,
    *,
    force: bool,
    report: Callable[[str], None] = log.info,
) -> Snapshot:
    """Label the families whose arcs changed, or all with `force`."""
    require_arcs(old)
    new = with_run(with_species_tree(old, config.species_tree), state="complete", annotated=True, writer=None)
    found = survey(new)
    require_bounded(new, found.family)
    if found.is_current and not force:
        report("No family has changed.")
        return new
    pending = found.families["pending"].to_numpy() | force
    fresh = label_chosen(new, found, pending, config.threads, partial(progress, "Labelling families"))
    row = np.arange(len(old.arcs))
    row[fresh.rows] = len(old.arcs) + np.arange(len(fresh.rows))
    kept = old.families.join(found.families.filter(~pending), on="id", how="semi")
    report(f"Labelled {len(fresh.families):,} of {len(pending):,} families.")
    return replace(
        new,
        genes=old.genes.with_columns(family=family_ids(found.families, found.family)),
        arcs=old.arcs.with_columns(pl.concat([old.arcs.select(LABELS), fresh.arcs])[row]),
        families=pl.concat([kept, fresh.families]).sort("id"),
    )


def unfinished(run: Run, command: str) -> StoreError:
    return StoreError(
        f"{run.writer or 'a write'} has not finished; if it was interrupted, run {command} again"
    )


def require_bounded(snapshot: Snapshot, family: IntArray) -> None:
    """`family` has a number for each gene, or -1."""
    sizes = np.bincount(family[family >= 0], minlength=1)
    if sizes.max() > LARGEST_LABELLED:
        gene = snapshot.genes["id"][int(np.argmax(family == sizes.argmax()))]
        raise InputError(
            f"arcs join {sizes.max():,} genes, such as {gene!r}, into one family, and the limit is "
            f"{LARGEST_LABELLED:,}; leave out the weakest arcs, or load hits with --method tree"
        )


def require_whole(run: Run | None) -> None:
    if run and run.is_partial:
        raise unfinished(run, f"the same `ufp {COMMANDS[run.state]}`")


def require_arcs(snapshot: Snapshot) -> None:
    require_whole(snapshot.run)
    if snapshot.genes.is_empty():
        raise empty_store()


def require_labels(snapshot: Snapshot) -> None:
    require_arcs(snapshot)
    if snapshot.run and snapshot.run.state == "annotating":
        raise unfinished(snapshot.run, "`ufp annotate`")
    if not survey(snapshot).is_current:
        raise StoreError(
            "some families are new, or have changed since they were labelled; run `ufp annotate` first"
        )
