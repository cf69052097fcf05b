"""Find which gene of a new release each stored one has become.

An identical protein decides first, then one that was trimmed or mended, and then the gene's names.
In a species whose IDs have gone to other proteins, names count for nothing. A gene in doubt is not followed.
"""

import polars as pl

from orthodb_ufp.steps.identity.overlaps import overlaps
from orthodb_ufp.steps.identity.scores import Signatures
from orthodb_ufp.steps.identity.traits import MARK, with_names
from orthodb_ufp.storage.archive import rows_of_genes
from orthodb_ufp.storage.snapshot import Snapshot

MATCHES = pl.Schema({"old": pl.String(), "new": pl.String()})
HEIRS = pl.Schema(MATCHES | {"fate": pl.String()})
RELATED, CONTAINED = 0.3, 0.9
"""So much of the shorter protein must be in the other: if they share a name, and if they do not."""
LEAST_LEFT = 0.5
"""Without a name to go by, so much of the longer protein must be in the shorter too."""


class Matching:
    """A matching pairs old genes with new ones, round by round. Both tables have `TRAITS`."""

    def __init__(self, old: Snapshot, new: Snapshot, new_genes: pl.DataFrame) -> None:
        self.snapshots, self.all_new = (old, new), new_genes
        self.old, self.new = new_genes.clear(), new_genes  # those that have no partner yet
        self.pairs = MATCHES.to_frame()
        self.heirs = HEIRS.to_frame()  # of the old genes that live on in part
        self.renumbered: set[str] = set()

    def follow(self, genes: pl.DataFrame, signatures: Signatures | None) -> None:
        """Find partners for these old genes among the new ones that have none."""
        self.old = genes.filter(pl.col("species").is_in(self.new["species"].unique().implode()))
        if self.old.is_empty():
            return
        self.by_protein()
        self.by_overlap()
        if signatures and self.lacks_sequences():
            self.by_signature(signatures)
        self.by_name(signatures)

    def by_protein(self) -> None:
        """Pair identical proteins. Of several copies, names and places tell which is which."""
        sole = sole_pairs(self.old, self.new, ["protein"])
        self.renumbered |= set(self.with_reused_ids(sole)["species"])
        self.accept(sole)
        self.accept(sole_pairs(self.trusted(), self.new, ["protein", "id"]))
        self.accept(sole_pairs(with_names(self.trusted()), with_names(self.new), ["protein", "name"]))
        self.accept(sole_pairs(self.old, self.new, ["protein", "contig", "start"]))

    def by_overlap(self) -> None:
        """Pair proteins that are each other's only close version, and note the heirs of the others."""
        named = shared_values(with_names(self.trusted()), with_names(self.new), ["name"])
        sides = [
            rows_of_genes(snapshot, "sequences", genes.drop_nulls("protein")["key"]).join(
                genes["key", "species"], "key"
            )
            for snapshot, genes in zip(self.snapshots, (self.old, self.new), strict=True)
        ]
        before, after = (side.partition_by("species", as_dict=True) for side in sides)
        for species in before.keys() & after.keys():
            links = overlaps(before[species], after[species])
            links = links.join(named.with_columns(is_named=True), MATCHES.names(), "left").fill_null(False)
            followed, heirs = judged(links)
            self.accept(followed)
            self.heirs = pl.concat([self.heirs, heirs])

    def by_signature(self, signatures: Signatures) -> None:
        """Pair genes with the same top scores. If their IDs differ, they must also keep their partners."""
        before, after = signatures.of_genes()
        sole = self.unsequenced(
            sole_pairs(self.old.join(before, "key"), self.new.join(after, "key"), ["signature"])
        )
        same_ids = self.unsequenced(sole_pairs(self.old, self.new, ["id"]))
        others = same_ids.join(sole, "old", "anti").join(sole, "new", "anti")
        checked = self.with_partners(pl.concat([sole, others]), signatures).join(sole, "old", "semi")
        moved = checked.filter("keeps_partners")[MATCHES.names()]
        reused = self.with_reused_ids(moved)
        self.renumbered |= set(reused.filter(pl.col("species").is_duplicated())["species"])
        self.accept(pl.concat([sole.join(same_ids, MATCHES.names(), "semi"), moved]).unique())

    def by_name(self, signatures: Signatures | None) -> None:
        """Pair genes that share an ID or else an alias, unless their proteins or their partners differ."""
        self.accept_unless_changed(sole_pairs(self.trusted(), self.new, ["id"]), signatures)
        aliased = sole_pairs(with_names(self.trusted()), with_names(self.new), ["name"])
        self.accept_unless_changed(aliased, signatures)

    def accept_unless_changed(self, pairs: pl.DataFrame, signatures: Signatures | None) -> None:
        pairs = self.unsequenced(pairs)
        if signatures and len(pairs):
            pairs = self.with_partners(pairs, signatures).filter(pl.col("keeps_partners").fill_null(True))
        self.accept(pairs[MATCHES.names()])

    def with_partners(self, pairs: pl.DataFrame, signatures: Signatures) -> pl.DataFrame:
        both = pl.concat([pairs, self.pairs])
        return both.with_columns(keeps_partners=signatures.keep_partners(both)).head(len(pairs))

    def lacks_sequences(self) -> bool:
        return bool(len(self.old) and (self.old["protein"].has_nulls() or self.new["protein"].has_nulls()))

    def unsequenced(self, pairs: pl.DataFrame) -> pl.DataFrame:
        """Keep the pairs of which a sequence is unknown."""
        old, new = (
            genes.filter(pl.col("protein").is_null())["key"].implode() for genes in (self.old, self.new)
        )
        return pairs.filter(pl.col("old").is_in(old) | pl.col("new").is_in(new))

    def trusted(self) -> pl.DataFrame:
        """List the old genes that may be known by their names."""
        is_own_name = MARK.is_null() & (pl.col("fate").fill_null("gone") == "gone")
        return self.old.filter(is_own_name, ~pl.col("species").is_in(self.renumbered))

    def with_reused_ids(self, pairs: pl.DataFrame) -> pl.DataFrame:
        """List the old genes of these pairs whose IDs are now those of other genes."""
        olds = self.old.filter(pl.col("fate").is_null()).join(pairs, left_on="key", right_on="old")
        holders = olds.join(self.all_new.select("species", "id", holder="key"), on=["species", "id"])
        return holders.filter(pl.col("holder") != pl.col("new"))

    def accept(self, pairs: pl.DataFrame) -> None:
        self.pairs = pl.concat([self.pairs, pairs])
        self.old = self.old.join(pairs, left_on="key", right_on="old", how="anti")
        self.new = self.new.join(pairs, left_on="key", right_on="new", how="anti")


def shared_values(old: pl.DataFrame, new: pl.DataFrame, columns: list[str]) -> pl.DataFrame:
    """List the `MATCHES` of genes of one species that have the same values, and alone have them."""
    on = ["species", *columns]
    before, after = (genes.drop_nulls(on).unique(on, keep="none") for genes in (old, new))
    return before.select(*on, old="key").join(after.select(*on, new="key"), on)[MATCHES.names()].unique()


def sole_pairs(old: pl.DataFrame, new: pl.DataFrame, columns: list[str]) -> pl.DataFrame:
    """Keep those of the `shared_values` whose genes are in no other pair."""
    return shared_values(old, new, columns).filter(pl.col("old").is_unique(), pl.col("new").is_unique())


def judged(links: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Sort `overlaps` into the `MATCHES` that are one gene, and the `HEIRS` of the other old genes.

    A gene was split if several new ones have most in common with it. It was merged if it and another old
    gene have most in common with the same new one.
    """
    links = links.filter(pl.max_horizontal("of_old", "of_new") >= RELATED)
    closeness = 2 * pl.col("shared") + pl.col("is_named")
    links = links.with_columns(
        is_heir=closeness == closeness.max().over("old"), is_origin=closeness == closeness.max().over("new")
    ).filter(pl.col("is_heir") | pl.col("is_origin"))
    is_split, is_merged = pl.col("old").is_duplicated(), pl.col("new").is_duplicated()
    is_version = (pl.max_horizontal("of_old", "of_new") >= CONTAINED) & (
        pl.min_horizontal("of_old", "of_new") >= LEAST_LEFT
    )
    fate = (
        pl.when(is_split & ~is_merged.all().over("old"))
        .then(pl.lit("split"))
        .when(is_merged & ~is_split)
        .then(pl.lit("merged"))
        .when(is_split | ~(is_version | pl.col("is_named")))
        .then(pl.lit("replaced"))
    )
    links = links.with_columns(fate=fate)
    return links.filter(pl.col("fate").is_null())[MATCHES.names()], links.drop_nulls("fate")[HEIRS.names()]
