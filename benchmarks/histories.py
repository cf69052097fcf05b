"""Score what ufp finds of a set's history: the species tree, whole-genome duplications and transfers.

    python benchmarks/histories.py DATA… [--searches FOLDER] [--trees FOLDER] [--no-gene-order]

The true species tree is `truth/species_tree.nwk`, or `NAME.nwk` in the folder of --trees. A *clade* here is
one of the inferred tree, and the root counts as one. `truth/doubled.tsv` has a line with the species of each
whole-genome duplication, `truth/ohnologs.tsv.gz` pairs of genes, and `truth/transfers.tsv.gz` each gene that
was transferred with a name for its last transfer. A listed transfer is true if it has exactly those genes,
and a true one is recent if they are in one species.
"""

import io
from collections import Counter
from pathlib import Path

import polars as pl
from accuracy import ratio, variants
from truth import PAIR, Truth, annotated, in_order, mark, parser_of_sets, read_pairs, read_rows, with_hits

from orthodb_ufp import Database
from orthodb_ufp.common.trees import newick


def table_of(database: Database, name: str) -> pl.DataFrame:
    database.export(name, output := io.BytesIO())
    return read_rows(output.getvalue(), header=True)


def score_clades(database: Database, true_tree: Path) -> Counter[str]:
    status = database.status()
    inferred, true = newick.parse(status.inferred_species_tree), newick.parse(true_tree.read_text())
    species = inferred.clades()[-1]
    true_clades = {clade & species for clade in true.clades()}
    is_root_true = all(inferred.clades()[child] in true_clades for child in inferred.children()[-1])
    counts = Counter[str]()
    for clade in (clade for clade in inferred.clades() if len(clade) > 1 and len(species) > 2):
        is_true = is_root_true if clade == species else clade in true_clades
        kind = ("true" if is_true else "wrong", "weak" if sorted(clade) in status.weak_clades else "sure")
        counts[" and ".join(kind)] += 1
    return counts


def score_doublings(database: Database, truth: Path) -> Counter[str]:
    found = {frozenset(clade) for clade in database.status().doublings}
    lines = truth.read_text().splitlines() if truth.exists() else []
    true = {frozenset(line.split("\t")) for line in lines}
    return Counter(
        {"doublings found": len(found & true), "missed": len(true - found), "false": len(found - true)}
    )


def score_ohnologs(database: Database, data: Path) -> str:
    """The truth covers some families, so a pair is false only if both genes have a known locus."""
    true, loci = read_pairs(data / "truth/ohnologs.tsv.gz"), list(Truth(data).locus)
    listed = mark(in_order(table_of(database, "ohnologs")), true, "is_true")
    own = listed.filter(species=listed.filter("is_true")["species"].first())
    known = own.filter(pl.col("is_true") | pl.all_horizontal(pl.col(PAIR).is_in(loci)))
    found, usual = own["is_true"].sum(), own["branch"].value_counts()["count"].max() or 0
    return (
        f"ohnologs: {len(own)}, precision {ratio(found, len(known)):.2f}, recall {found / len(true):.2f}, "
        f"on one branch {ratio(usual, len(own)):.2f}"
    )


def score_transfers(database: Database, data: Path) -> str:
    species = dict(read_rows(data / "species.tsv").rows())
    moved = read_rows(data / "truth/transfers.tsv.gz").group_by(pl.nth(1)).all()
    true = {frozenset(genes) for _, genes in moved.rows()}
    recent = {genes for genes in true if len({species[gene] for gene in genes}) == 1}
    listed = {frozenset(genes.split(", ")) for genes in table_of(database, "transfers")["genes"]}
    return (
        f"transfers: {len(listed)}, true {ratio(len(listed & true), len(listed)):.2f}, "
        f"found {len(listed & recent) / len(recent):.2f} of {len(recent)} recent ones"
    )


def main() -> None:
    parser = parser_of_sets(__doc__)
    parser.add_argument("--searches", type=Path, metavar="FOLDER")
    parser.add_argument("--trees", type=Path, default=Path(__file__).with_name("trees"), metavar="FOLDER")
    parser.add_argument("--no-gene-order", action="store_true")
    options, totals = parser.parse_args(), Counter[str]()
    for data in with_hits(options.sets, options.searches):
        variant = list(variants(data).values())[0 if options.no_gene_order else -1]
        with annotated(data, searches=options.searches, **variant) as database:
            counts, status = Counter[str](), database.status()
            trees = [data / "truth/species_tree.nwk", options.trees / f"{data.name}.nwk"]
            for tree in [it for it in trees if it.exists()][:1]:
                counts += score_clades(database, tree)
            notes = [f"hybrids: {', '.join(status.hybrids)}"] if status.hybrids else []
            if Truth(data).is_partial:
                notes += [f"doubled: {', '.join(clade)}" for clade in status.doublings]
            else:
                counts += score_doublings(database, data / "truth/doubled.tsv")
            if (data / "truth/ohnologs.tsv.gz").exists():
                notes.append(score_ohnologs(database, data))
            if (data / "truth/transfers.tsv.gz").exists():
                notes.append(score_transfers(database, data))
        totals += counts
        print(
            data.name, *(f"{kind}: {count}" for kind, count in counts.items()), *notes, sep="; ", flush=True
        )
    print("all", *(f"{kind}: {count}" for kind, count in sorted(totals.items())), sep="; ")


if __name__ == "__main__":
    main()
