"""Define the Python API. Each method does what the command of the same name does."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, Literal, Self

import polars as pl

from orthodb_ufp.answers import export, plots
from orthodb_ufp.answers.asking import group
from orthodb_ufp.answers.audit.report import Audit
from orthodb_ufp.answers.audit.steps import Outputs, audit_database, audit_file
from orthodb_ufp.answers.drawing.pair import pair_picture
from orthodb_ufp.answers.export.edges import edge_tables
from orthodb_ufp.answers.export.nhx import tagged_trees
from orthodb_ufp.answers.export.options import Options
from orthodb_ufp.answers.export.selection import Selection, select
from orthodb_ufp.answers.proof.explain import explain, family_subset
from orthodb_ufp.answers.proof.verify import Verification, verify
from orthodb_ufp.answers.query.library import Query, find_query
from orthodb_ufp.answers.query.naming import as_stored
from orthodb_ufp.answers.query.parameters import bind
from orthodb_ufp.answers.query.run import Result, pasteable_cypher, run_query
from orthodb_ufp.answers.reports.changes import ChangeFiles, Changes
from orthodb_ufp.answers.reports.explanation import Explanation
from orthodb_ufp.answers.reports.report import write_report
from orthodb_ufp.answers.reports.status import Status, status_of, status_of_outline, tally_of
from orthodb_ufp.common.config import Config, read_config
from orthodb_ufp.common.progress import Progress, silent
from orthodb_ufp.common.work.pool import local_workers, worker_pool
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.errors import InputError, empty_store
from orthodb_ufp.input.search.aligners import find_aligner
from orthodb_ufp.input.search.all_vs_all import prepared_search
from orthodb_ufp.input.search.folder import keeping_searches_out
from orthodb_ufp.interfaces.api import adapters, asking, running
from orthodb_ufp.interfaces.api.compiling import compiling
from orthodb_ufp.interfaces.api.writing import Writer
from orthodb_ufp.model import Model
from orthodb_ufp.steps.annotation.families import quick_survey, survey_after_labelling
from orthodb_ufp.steps.annotation.readiness import directory_for, read_unless_empty, require_whole
from orthodb_ufp.steps.curation.history import history_table
from orthodb_ufp.steps.curation.overrides import decision_table
from orthodb_ufp.steps.curation.recording import Request, record_decisions
from orthodb_ufp.steps.curation.table import read_requests
from orthodb_ufp.steps.groups.local import grouping_around
from orthodb_ufp.steps.pipeline.annotate import annotate
from orthodb_ufp.steps.pipeline.copy import copy
from orthodb_ufp.steps.pipeline.details import with_annotations
from orthodb_ufp.steps.pipeline.edits import annotate_store
from orthodb_ufp.steps.pipeline.excerpt import excerpt
from orthodb_ufp.steps.pipeline.rename import rename_species
from orthodb_ufp.storage import Store, open_store
from orthodb_ufp.storage.outline import Outline
from orthodb_ufp.storage.partitions import verdicts_by_family
from orthodb_ufp.storage.snapshot import Snapshot

if TYPE_CHECKING:
    import py2neo
    import pyarrow as pa
    from Bio.Phylo.Newick import Tree
    from neo4j import Driver

log = logging.getLogger(__name__)

AnyPath = str | PathLike[str]
Names = str | Sequence[str]


def as_list(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


class Database:
    """A database is a store, with ufp's steps as its methods. Use it in a `with` block, or call `close`.

    An option that is None comes from the environment, then from the file of settings, then from the defaults.
    The methods' examples use `database = Database("ufp-demo")`, on the store that `ufp demo` makes.

    Args:
        store: A folder, a Neo4j URI, a `neo4j.Driver`, which stays open, or a `py2neo.Graph`. A results
            folder stands for its store. By default it is that of the one project in the working folder.
        config: The file of settings. By default it is `./config.yaml`, if there is one.
        threads: How many threads to use. By default there is one for each core.
        memory: The memory for hits and arcs, in bytes or as text such as `4GB`.
        scratch: The folder for what does not fit in that memory.
        scheduler: The address or the scheduler file of a Dask cluster, to search, load and annotate on.
        model: The constants of the method, in place of those in the file of settings.
        progress: A function that gets a step's name, the amount done and the total, or 0 for an unknown one.

    Raises:
        InputError: A setting is wrong, or the folder holds something other than a store.
        StoreError: Neo4j is out of reach, refuses the login, or is too old.

    Example:
        >>> with Database("ufp-demo") as database:
        ...     database.status().species
        5
    """

    changes: Changes | None = None
    """This holds what the last `run`, `load` or `annotate` changed, or in a dry run would have."""

    def __init__(
        self,
        store: "AnyPath | Driver | py2neo.Graph | None" = None,
        *,
        config: AnyPath | None = None,
        threads: int | None = None,
        memory: int | str | None = None,
        scratch: AnyPath | None = None,
        scheduler: str | None = None,
        model: Model | None = None,
        progress: Progress = silent,
    ) -> None:
        self._config = read_config(None if config is None else Path(config)).overridden(
            threads=threads, memory=memory, scratch=scratch, scheduler=scheduler, model=model
        )
        self._progress = progress
        self._has_location = store is not None or self._config.store is not None
        self._opened = adapters.as_store(store, self._config, progress) if self._has_location else None

    @property
    def _store(self) -> Store:
        """Return the store. The working folder's is looked for late, as `run` may name a project."""
        if self._opened is None:
            self._opened = open_store(self._config, self._progress)
        return self._opened

    def __str__(self) -> str:
        return self._store.name

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Release the store's connection or files. A driver that the caller gave stays open."""
        if self._opened:
            self._opened.close()

    def run(
        self,
        genomes: AnyPath,
        output: AnyPath | None = None,
        *,
        hits: AnyPath | None = None,
        aligner: str = "ufp",
        sensitivity: str | None = None,
        annotations: AnyPath | None = None,
        keep_isoforms: bool | None = None,
        species_tree: AnyPath | None = None,
        outgroup: Names | None = None,
        gene_order: bool | None = None,
        skip_unmatched: bool | None = None,
        full_search: bool = False,
        force: bool = False,
        dry_run: bool = False,
        changes: AnyPath | None = None,
    ) -> Status:
        """Search genomes against each other, load the hits and annotate. A second call resumes the first.

        Args:
            genomes: A folder or a zip archive of genomes, as they were downloaded.
            output: The project: a folder for `orthologs.tsv`, `report.html`, the groups in OrthoFinder's
                layout, and the store, unless another was named.
            hits: The folder for the hits. By default it is `hits` in the output, or else beside the store.
            aligner: As for `search`.
            sensitivity: As for `search`.
            annotations: A file or a folder with annotations that are not among the genomes.
            keep_isoforms: Whether each protein counts as a gene of its own.
            species_tree: As for `load`.
            outgroup: As for `load`.
            gene_order: As for `load`.
            skip_unmatched: As for `load`.
            full_search: As for `search`.
            force: As for `load`.
            dry_run: Whether only to search, and work out what would change. The hits are kept.
            changes: A file for the verdicts that change.

        Returns:
            The store's status.

        Raises:
            InputError: A file or an option is wrong. The store is as it was.
            StoreError: Another ufp is writing, or the load would replace someone else's data.
            UfpError: The aligner is missing or fails, or the output cannot be written.

        Example:
            >>> Database("my-store").run("proteomes", "results").state
            'annotated'
        """
        config = self._config.overridden(
            annotations=annotations,
            keep_isoforms=keep_isoforms,
            species_tree=species_tree,
            outgroup=",".join(as_list(outgroup)) if outgroup else None,
            gene_order=gene_order,
        )
        program = find_aligner(aligner, sensitivity, config)
        results = None if output is None else Path(output)
        if results and not self._has_location:
            self.close()
            self._opened = adapters.as_store(
                running.project_store(results, dry_run=dry_run), config, self._progress
            )
        self._store.before_load()
        results = results or running.project_of(str(self))
        folder = (
            running.hits_folder(results, str(self), self._store.read_run()) if hits is None else Path(hits)
        )
        if results:
            running.make_output(results)
        with prepared_search(Path(genomes), folder, program, config, self._progress) as search:
            running.check_before_search(search, self._store, config, force=force)
            with compiling(config.threads, self._progress):
                search.finish(full=full_search)
            writer = self._writer(running.for_hits_in(folder, config, skip_unmatched))
            files = ChangeFiles(changes)
            return running.take_hits(writer, folder, results, files, force=force, dry_run=dry_run)

    def load(
        self,
        *hits: AnyPath,
        species: AnyPath | None = None,
        arcs: AnyPath | None = None,
        method: str | None = None,
        tolerance: float | None = None,
        species_tree: AnyPath | None = None,
        outgroup: Names | None = None,
        columns: str | None = None,
        isoforms: AnyPath | None = None,
        annotations: AnyPath | None = None,
        keep_isoforms: bool | None = None,
        gene_order: bool | None = None,
        allow_incomplete: bool | None = None,
        skip_unmatched: bool | None = None,
        force: bool = False,
        dry_run: bool = False,
        changes: AnyPath | None = None,
        group_changes: AnyPath | None = None,
    ) -> Status:
        """Estimate best matches from hits, or read known ones, and make them the store's arcs.

        Decisions and edits of arcs follow their genes. Loading the same input again changes nothing.
        With `annotations` alone, it gives the stored genes what those say of them, and changes no arc.

        Args:
            *hits: Files or folders of an aligner's hits, or OrthoFinder's results folder.
            species: A table of gene ID and species, or the folder of genomes that was searched.
            arcs: In place of hits, a table of best matches that are known already.
            method: `tree` reads best matches off gene trees, and `best-hit` takes the top hits.
            tolerance: The share of a gene's best score in a species that makes a hit a top hit.
            species_tree: A file with a tree in Newick or NEXUS. Without it, the species tree is inferred.
            outgroup: The species on one side of the root, which is otherwise inferred too.
            columns: The columns of hits that have no header, as they were given to the aligner.
            isoforms: A table of isoform and gene. A gene's isoforms count as one.
            annotations: A file or a folder with names, descriptions, positions, GO terms and isoforms.
            keep_isoforms: Whether each protein stays a gene of its own, whatever its annotation says.
            gene_order: Whether the positions in those annotations count as evidence, as they do by default.
            allow_incomplete: Whether to go on although some pairs of species have no hits.
            skip_unmatched: In attach mode, whether to go on without the IDs that fit no node, or several.
            force: Whether to replace other species than the input's, and to drop edits of arcs: those on
                genes that have changed, or all if the input is the same.
            dry_run: Whether only to work out what would change, and write nothing.
            changes: A file for the verdicts that change.
            group_changes: A file for the groups that split, merge, appear or go.

        Returns:
            The store's status, or after a dry run the one that it would have.

        Raises:
            InputError: A file or an option is wrong. The store is as it was.
            StoreError: Another ufp is writing, or the load would replace someone else's data.

        Example:
            >>> status = Database("my-store").load("examples/data/hits.tsv")
            >>> status.state, status.genes
            ('loaded', 206)
        """
        for_hits = {"method": method, "tolerance": tolerance, "columns": columns, "isoforms": isoforms}
        config = self._config.overridden(
            species=species,
            species_tree=species_tree,
            outgroup=",".join(as_list(outgroup)) if outgroup else None,
            annotations=annotations,
            keep_isoforms=keep_isoforms,
            gene_order=gene_order,
            allow_incomplete=allow_incomplete,
            skip_unmatched=skip_unmatched,
            **for_hits,
        )
        files = ChangeFiles(changes, group_changes)
        writer = self._writer(config)
        if annotations is not None and not hits and arcs is None:
            others = [species, species_tree, outgroup, keep_isoforms, gene_order, *for_hits.values()]
            if any(value is not None for value in others):
                raise InputError("without hits, a load takes only --annotations; leave the other options out")
            describing = partial(with_annotations, path=Path(annotations), workers=self._local())
            change = writer.noting(files, writer.relabelling(describing))
            return status_of(writer.write(change, dry_run=dry_run), self._local())
        if bool(hits) == (arcs is not None):
            raise InputError(
                "give either files of hits or --arcs, as in: ufp load hits.tsv --species species.tsv"
            )
        if arcs is not None and any(value is not None for value in for_hits.values()):
            raise InputError(
                "--method, --tolerance, --columns and --isoforms apply to hits, not to --arcs; leave them out"
            )
        if arcs is not None and config.outgroup and not config.species_tree:
            raise InputError("--outgroup roots a species tree, and --arcs gives none; add --species-tree")
        if isoforms is not None and keep_isoforms:
            raise InputError("--isoforms joins the isoforms that --keep-isoforms keeps apart; give only one")
        paths = [Path(path) for path in hits]
        with keeping_searches_out(paths), worker_pool(config, self._progress) as workers:
            loading = writer.loading(paths, None if arcs is None else Path(arcs), workers, force=force)
            return status_of(writer.write(writer.noting(files, loading), dry_run=dry_run), self._local())

    def annotate(
        self,
        *,
        species_tree: AnyPath | None = None,
        force: bool = False,
        dry_run: bool = False,
        changes: AnyPath | None = None,
        group_changes: AnyPath | None = None,
    ) -> Status:
        """Label every family whose arcs changed: give each pair a verdict, and each u-fp one a witness.

        It also brings the orthogroups up to date.

        Args:
            species_tree: A file with a tree in Newick or NEXUS, which `reconcilable` families must fit.
            force: Whether to label every family, changed or not.
            dry_run: Whether only to work out what would change, and write nothing.
            changes: A file for the verdicts that change.
            group_changes: A file for the groups that split, merge, appear or go.

        Returns:
            The store's status, or after a dry run the one that it would have.

        Raises:
            InputError: The species tree is wrong, or a family is too large.
            StoreError: The store is empty or partly loaded, or another ufp is writing.

        Example:
            >>> database.annotate().total.ufp
            2
        """
        config = self._config.overridden(species_tree=species_tree)
        noting = partial(self._writer(config).noting, ChangeFiles(changes, group_changes))
        with worker_pool(config, self._progress) as workers:
            if dry_run:
                stored: Snapshot | Outline = noting(
                    partial(annotate, config=config, workers=workers, force=force)
                )(self._store.read())
            else:
                stored = annotate_store(self._store, config, workers, force=force, watched=noting)
            if isinstance(stored, Outline):
                return status_of_outline(stored)
            return status_of(stored, self._local(), survey_after_labelling(stored))

    def audit(
        self,
        calls: AnyPath | None = None,
        output: AnyPath | BinaryIO | None = None,
        *,
        ids: AnyPath | None = None,
        missing: AnyPath | BinaryIO | None = None,
        dry_run: bool = False,
    ) -> Audit:
        """Judge other people's ortholog calls against the store, and give the proof of each that is wrong.

        Args:
            calls: A file, folder or archive of calls, which leaves the store as it is. Without it, they are
                the relationships that `attach.calls` names, and their audits are written onto them.
            output: A file or a binary stream for a row on each call.
            ids: Where the calls have other IDs than the store: a table with both, or genomes' annotations.
            missing: A file or a binary stream for the likely orthologs that the calls lack.
            dry_run: Whether to write nothing onto the database's own calls.

        Returns:
            The counts. Its `to_arrow` gives the rows.

        Raises:
            InputError: A file is wrong, there are no calls, or almost none of their IDs is the store's.
            StoreError: The store is empty, some family needs labels, or another ufp is writing.
            UfpError: An output cannot be written.

        Example:
            >>> database.audit("examples/data/calls.tsv", "audit.tsv").counts["unknown_gene"]
            0
        """
        outputs = Outputs(output, missing)
        if calls is not None:
            return audit_file(
                self._store, Path(calls), None if ids is None else Path(ids), outputs, self._local()
            )
        if ids is not None:
            raise InputError("--ids is for a file of calls; those in the database are on their genes already")
        return audit_database(self._store, outputs, self._local(), dry_run=dry_run)

    def status(self) -> Status:
        """Count what the store holds, and say whether it needs labels.

        Returns:
            The fields of `ufp status --json`.

        Raises:
            StoreError: The store is damaged or out of reach.

        Example:
            >>> database.status().state
            'annotated'
        """
        return status_of(self._store.read(), self._local())

    def orthologs(
        self,
        genes: Names = (),
        *,
        file: AnyPath | None = None,
        species: str | None = None,
        to: Names = (),
        paralogs: bool = False,
    ) -> "pa.Table":
        """List the final orthologs of some genes, in their order.

        Args:
            genes: One gene or several, each by its ID, alias or name.
            file: A file with more of them, or `-` for standard input.
            species: The species of those genes, where their names leave it open.
            to: The species, or several, whose orthologs to list. By default it is all.
            paralogs: Whether to add each gene's paralogs, with the `branch` of their duplication.

        Returns:
            A row for each ortholog. Its `relation` is `none` for a gene that has no ortholog, and `unknown`
            for a name that fits no gene. A name that fits several genes gets the rows of each.

        Raises:
            InputError: No name fits a gene, a species is unknown, or the list is too long.
            StoreError: The store is empty, or a gene's family needs labels.

        Example:
            >>> database.orthologs("BIRCH12", to="ash")["ortholog_species"].unique().to_pylist()
            ['ash']
        """
        path, workers = None if file is None else Path(file), self._local()
        return asking.orthologs(
            self._store, as_list(genes), path, species, as_list(to), workers, paralogs=paralogs
        ).to_arrow()

    def family(
        self,
        gene: str,
        output: AnyPath | BinaryIO | None = None,
        *,
        format: str = "table",
        level: str | None = None,
    ) -> "pa.Table":
        """Give the genes of one gene's orthogroup, and write their sequences, their alignment or their tree.

        Args:
            gene: A gene's ID, alias or name, or a group's ID.
            output: A file or a binary stream for the group in that format.
            format: `table`, `fasta` for the proteins, `cds`, `alignment`, `tree`, or `svg` for a picture.
            level: The node of the species tree whose group to take. By default it is the root.

        Returns:
            The genes, in the order of their tree. With a format that has sequences, each has its `sequence`.

        Raises:
            InputError: The gene, the format or the level is unknown.
            StoreError: The store lacks the sequences, or needs labels.

        Example:
            >>> database.family("birch12", "group.nhx", format="tree").column_names
            ['gene', 'species', 'name', 'description', 'group']
        """
        if format not in group.FORMATS:
            raise InputError(f"unknown format {format!r}; choose from {', '.join(group.FORMATS)}")
        found = group.find_group(gene, directory_for(self._store, [gene]), self._store.around, level)
        table = found.table(format)
        if output is not None:
            export.require_not_input(output, found.grouping.snapshot.run)
            with export.open_output(output) as file:
                file.write(found.written(format, table))
        return table.to_arrow()

    def place(self, proteins: AnyPath | Mapping[str, str]) -> "pa.Table":
        """Find the group and the orthologs of new proteins of one species. The store stays as it is.

        Args:
            proteins: A FASTA file, `-` for standard input, FASTA text, a sequence, or sequences by ID.

        Returns:
            A row for each ortholog with a probability of a half or more, or one that says that there is none.

        Raises:
            InputError: A record is no protein and no coding sequence, or is past a limit.
            StoreError: The store lacks sequences, or needs labels.

        Example:
            >>> with Database("my-store") as own:
            ...     _ = own.run("proteomes")
            ...     own.place({"new": "MWWCHHMMYYWCMHWWYCHMW"})["note"].to_pylist()
            ['no homolog in the store']
        """
        return asking.place(self._store, proteins, self._local()).to_arrow()

    def explain(self, a: str, b: str, *, svg: AnyPath | BinaryIO | None = None) -> Explanation:
        """Give the verdict on any two genes, and the reasons for it.

        Args:
            a: One gene's ID, alias or name. Where that is ambiguous, write `species|name`.
            b: The other gene's.
            svg: A file or a binary stream for a picture of the witness and the tree.

        Returns:
            The fields of `ufp explain --json`. `str` gives them in plain words.

        Raises:
            InputError: The store has no such gene, or several.
            StoreError: A gene's family needs labels.

        Example:
            >>> explanation = database.explain("birch12", "cedar16")
            >>> explanation.verdict, explanation.reason
            ('ufp', 'good_quartet')
        """
        found, parting, names = explain(self._store, a, b)
        if svg is not None:
            export.require_not_input(svg, self._store.read_run())
            with export.open_output(svg) as file:
                file.write(pair_picture(found, names).encode())
        return Explanation(**vars(found), parting=parting)

    def verify(self) -> Verification:
        """Check the stored labels against their witnesses, the motifs that Cypher finds, and the trees.

        Returns:
            What was checked, and what differs. A difference raises nothing, so read `ok`.

        Raises:
            StoreError: The store has no labels.

        Example:
            >>> database.verify().ok
            True
        """
        return verify(self._store, self._local())

    def query(
        self, query: AnyPath | Query, parameters: Mapping[str, Any] | None = None, *, timeout: float = 300
    ) -> Result:
        """Run read-only Cypher on the store.

        Args:
            query: The name of a query in the library, a file, or Cypher text.
            parameters: The values of its parameters, by name.
            timeout: The time limit in seconds, or 0 for none.

        Returns:
            The columns, and rows that can be read once, while the database is open.

        Raises:
            InputError: The query is wrong or would write, or a parameter is missing or names nothing.
            StoreError: The store is empty.
            UfpError: The time is up.

        Example:
            >>> result = database.query("MATCH (g:Gene {id: $id}) RETURN g.species", {"id": "birch12"})
            >>> list(result.rows)
            [('birch',)]
        """
        return run_query(self._store, find_query(query), parameters or {}, timeout)

    def cypher(self, query: AnyPath | Query, parameters: Mapping[str, Any] | None = None) -> str:
        """Write a query out for pasting into Neo4j, without running it.

        Args:
            query: The name of a query in the library, a file, or Cypher text.
            parameters: The values to write in place of its parameters, by name.

        Returns:
            The text. In attach mode, a query of the library has the host database's names.

        Raises:
            InputError: The query would write, or a parameter is unknown or of the wrong type.

        Example:
            >>> database.cypher("MATCH (g:Gene {id: $id}) RETURN g", {"id": "birch12"})
            "MATCH (g:Gene {id: 'birch12'}) RETURN g"
        """
        found, values = find_query(query), parameters or {}
        if self._store.read_run():
            bind(found, values, partly=True)
            values = as_stored(self._store, found, values)
        return pasteable_cypher(found, values, self._store.attach or self._config.attach)

    def curate(
        self,
        a: str,
        b: str,
        decision: Literal["ortholog", "paralog", "clear"],
        *,
        note: str = "",
        curator: str | None = None,
        revision: str | None = None,
    ) -> bool:
        """Record a curator's decision on two genes, or withdraw it. It overrides the verdict in every export.

        Args:
            a: One gene's ID, alias or name, as for `explain`.
            b: The other gene's.
            decision: `ortholog`, `paralog` for no orthologs, or `clear` to withdraw the decision.
            note: The reason for it.
            curator: Who decides. By default it is the login name.
            revision: The pair's, from `explain`. If it has changed since, nothing is recorded.

        Returns:
            Whether that changed anything.

        Raises:
            InputError: The store lacks a gene, both are in one species, or the note is too long.
            StoreError: The store is empty, another ufp is writing, or the revision is out of date.

        Example:
            >>> database.curate("birch12", "cedar16", "ortholog", note="Same gene order")
            True
        """
        return bool(
            record_decisions(self._store, [Request(a, b, decision, note, curator, revision=revision)])
        )

    def curate_table(self, table: AnyPath, *, note: str = "", curator: str | None = None) -> int:
        """Record all the decisions in a table, or none if one is wrong.

        Args:
            table: A file with the columns `gene_a`, `gene_b` and `decision`, under a heading.
            note: The note for rows that have none.
            curator: The curator for rows that name none.

        Returns:
            How many decisions were new or changed.

        Raises:
            InputError: A row is wrong. The error has its line.
            StoreError: The store is empty, or another ufp is writing.

        Example:
            >>> with open("decisions.csv", "w") as file:
            ...     print("gene_a,gene_b,decision", "birch13,cedar16,paralog", sep="\\n", file=file)
            >>> database.curate_table("decisions.csv")
            1
        """
        requests = read_requests(Path(table))
        filled = [it._replace(note=it.note or note, curator=it.curator or curator) for it in requests]
        return record_decisions(self._store, filled, Path(table))

    def decisions(self, *, history: bool = False) -> "pa.Table":
        """List the curators' decisions.

        Args:
            history: Whether to list every decision and withdrawal ever made, and not only those that stand.

        Returns:
            A table with a row for each, and the fields of `Decision` or of `HistoryEntry` as its columns.

        Raises:
            StoreError: The store is damaged or out of reach.

        Example:
            >>> _ = database.curate("birch12", "cedar16", "ortholog")
            >>> database.decisions()["state"].to_pylist()
            ['disagrees']
        """
        snapshot = self._store.read()
        if history:
            return history_table(snapshot).drop("pair").to_arrow()
        workers = self._local()
        tally = tally_of(snapshot, verdicts_by_family(snapshot, workers))
        return decision_table(snapshot, quick_survey(snapshot, workers), tally.decided).to_arrow()

    def edges(
        self, *, species: Names = (), family: Names = (), min_probability: float | None = None
    ) -> "pa.Table":
        """List every pair with its verdict, as the `edges` export does.

        Args:
            species: One species, for its pairs with any other, or several, for the pairs among them.
            family: A family's ID or one of its genes, or several, to list alone.
            min_probability: List only the pairs that are at least so likely to be orthologs.

        Returns:
            A table with a row for each pair, and each witness as a list.

        Raises:
            InputError: The store has no such species or family, or no probabilities to choose by.
            StoreError: The store is empty, or some family needs labels.

        Example:
            >>> database.edges(species=["birch", "cedar"])["verdict"].to_pylist().count("ufp")
            2
        """
        return pl.concat(edge_tables(self._selection(species, family, min_probability))).to_arrow()

    def export(
        self,
        format: str,
        output: AnyPath | BinaryIO,
        *,
        species: Names = (),
        family: Names = (),
        min_probability: float | None = None,
        curie_prefix: Names = (),
        level: str | None = None,
        min_share: float | None = None,
        proteomes: AnyPath | None = None,
        bare_ids: bool = False,
        group: Names = (),
        strict: bool = False,
        cds: bool = False,
        aligned: bool = False,
        from_species: Names = (),
        gff: AnyPath | None = None,
        taxon: int | None = None,
        ontology: AnyPath | None = None,
        branch: str | None = None,
    ) -> None:
        """Write the verdicts or the groups for another program, with the curators' decisions applied.

        Args:
            format: One of the formats of `ufp export`, such as `pairs`, `edges` or `orthoxml`.
            output: A binary stream, or a file, which appears whole or not at all. Some formats need a folder.
            species: One species, for its pairs with any other, or several, for the pairs among them.
            family: A family's ID or one of its genes, or several, to write alone.
            min_probability: Write only the pairs that are at least so likely to be orthologs.
            curie_prefix: What `kgx` puts before IDs that have none: `PREFIX`, `SPECIES=PREFIX`, or several.
            level: The node of the species tree whose groups to write: its name, or species joined by commas.
            min_share: The share of the species that must have one gene in a group of `single-copy`.
            proteomes: The genomes that were searched. `single-copy` then is a folder with FASTA files.
            bare_ids: Write only the accession of an ID like `sp|P12345|A_HUMAN`, in `pairs` or `orthoxml`.
            group: A group's ID or one of its genes, or several, to write alone.
            strict: Let no gene stand for its species' own copies, in `single-copy` or `supermatrix`.
            cds: Write coding sequences in place of proteins.
            aligned: Align the `sequences`.
            from_species: The species whose functions are carried over, or several, the preferred one first.
            gff: The GFF3 file to which `gff3` adds them.
            taxon: The species' ID in NCBI's taxonomy, for `gaf`.
            ontology: The Gene Ontology as an OBO file, for `gaf` or `enrichment`.
            branch: The one branch that `enrichment` is to test.

        Raises:
            InputError: The format, a species, a family or the level is unknown, the output would replace an
                input, there are no probabilities to choose by, or two genes have the same bare ID.
            StoreError: The store is empty, or some family needs labels.
            UfpError: The output cannot be written.

        Example:
            >>> database.export("pairs", "orthologs.tsv")
            >>> len(Path("orthologs.tsv").read_text().splitlines())
            447
        """
        options = Options(
            curie_prefix=as_list(curie_prefix),
            level=level,
            min_share=min_share,
            proteomes=None if proteomes is None else Path(proteomes),
            bare_ids=bare_ids,
            group=as_list(group),
            strict=strict,
            cds=cds,
            aligned=aligned,
            from_species=as_list(from_species),
            gff=None if gff is None else Path(gff),
            taxon=taxon,
            ontology=None if ontology is None else Path(ontology),
            branch=branch,
        )
        export.require_possible(format, output, as_list(species), as_list(family), min_probability, options)
        export.export(
            format, replace(self._selection(species, family, min_probability), options=options), output
        )

    def plot(self, kind: str, output: AnyPath, *, species: Names = (), level: str | None = None) -> None:
        """Draw a figure for a paper.

        Args:
            kind: `species-tree`, `upset`, `pangenome`, `dotplot` or `ribbons`.
            output: A file that ends in `.svg`, `.pdf` or `.png`, or in `.tsv` for the figure's table.
            species: The species to draw, in their order. A dot plot takes two.
            level: The node of the species tree whose groups `upset` and `pangenome` count.

        Raises:
            InputError: The kind, the file's type, a species or the level is unknown, or does not suit.
            StoreError: The store is empty, some family needs labels, or the genes have no positions.
            UfpError: The output cannot be written.

        Example:
            >>> database.plot("upset", "upset.svg")
            >>> "cedar" in Path("upset.svg").read_text(encoding="utf-8")
            True
        """
        plots.require_possible(kind, Path(output), as_list(species), level)
        plots.plot(kind, replace(self._selection(species, ()), options=Options(level=level)), Path(output))

    def report(self, output: AnyPath | BinaryIO) -> None:
        """Write one page of HTML on the species tree, the groups, the verdicts and doubts about the input.

        Args:
            output: A binary stream, or a file, which appears whole or not at all.

        Raises:
            InputError: The output would replace an input.
            StoreError: The store is empty, or some family needs labels.
            UfpError: The output cannot be written.

        Example:
            >>> database.report("report.html")
            >>> "Species tree" in Path("report.html").read_text(encoding="utf-8")
            True
        """
        write_report(self._selection((), ()), output)

    def tree(self, family: str) -> "Tree":
        """Give a family's tree of speciations and duplications to Biopython.

        Args:
            family: The family's ID, or any of its genes.

        Returns:
            A `Bio.Phylo` tree, as in the `nhx` export. Each clade's `comment` has its tags.

        Raises:
            InputError: The store has no such family.
            StoreError: The family needs labels.

        Example:
            >>> database.tree("Fc89577b8de2fcfe8").count_terminals()
            12
        """
        id, subset = family_subset(self._store, family)
        [tagged] = tagged_trees(grouping_around(self._store.around, [id], subset), {id}, set())
        return adapters.phylo_tree(*tagged, id)

    def subgraph(self, family: str) -> "py2neo.Subgraph":
        """Give a family's genes and relationships to py2neo.

        Args:
            family: The family's ID, or any of its genes.

        Returns:
            A subgraph that is bound to no graph, in the names of ufp's data model.

        Raises:
            InputError: The store has no such family.
            StoreError: The family needs labels.
            UfpError: The extra `py2neo` is not installed.

        Example:
            >>> len(database.subgraph("Fc89577b8de2fcfe8").nodes)
            12
        """
        return adapters.py2neo_subgraph(*family_subset(self._store, family))

    def copy(
        self, to: "AnyPath | Driver | py2neo.Graph", *, force: bool = False, species: Names = ()
    ) -> Status:
        """Make another store hold what this one does. The histories of their decisions are merged.

        Args:
            to: A folder, a Neo4j URI, a `neo4j.Driver` or a `py2neo.Graph`.
            force: Whether it may replace other arcs there.
            species: One species, for an excerpt with its pairs with any other, or several, for the pairs
                among them. It also gets their witnesses and all groups, and cannot be annotated.

        Returns:
            The target's status.

        Raises:
            InputError: The target is no store, or this one has no such species.
            StoreError: This store is empty or partly written, or the target holds other arcs.

        Example:
            >>> database.copy("a-backup").genes
            206
        """
        workers = self._local()
        if species:
            selection = self._selection(species, ())
            source = excerpt(selection.snapshot, list(selection.species), workers)
        else:
            source = self._store.read()
        require_whole(source.run)
        if source.genes.is_empty() and source.curated.is_empty() and source.history.is_empty():
            raise empty_store(str(self))
        target = adapters.as_store(to, self._config, self._progress)
        with closing(target), target.writing("copying") as update:
            target.before_load()
            stored = update(lambda old: copy(old, source, workers, force=force))
        return status_of(stored, self._local())

    def rename(self, old: str, new: str) -> Status:
        """Rename a species, and keep all that hangs on its genes. Later loads know it under either name.

        Args:
            old: Its name in the store.
            new: The name to give it. In attach mode, the host database must have that one already.

        Returns:
            The store's status.

        Raises:
            InputError: The store has no such species, or the new name is taken.
            StoreError: The store is empty, or another ufp is writing.

        Example:
            >>> _ = database.rename("birch", "Betula")
            >>> database.explain("birch12", "cedar16").a.gene.species
            'Betula'
        """
        workers = self._local()
        renaming = partial(rename_species, name=old, new_name=new, workers=workers)
        change = self._writer(self._config).relabelling(renaming)
        with self._store.writing("renaming") as update:
            return status_of(update(change), workers)

    def remove(self, *, decisions: bool = False) -> None:
        """Take away all that ufp added to the store, and nothing else. It does not ask first.

        Args:
            decisions: Whether to remove the curators' decisions too, and their history.

        Raises:
            StoreError: Another ufp is writing.

        Example:
            >>> database.remove()
            >>> database.status().state
            'empty'
        """
        kept = self._store.remove(decisions=decisions)
        if kept is None:
            log.info("The store holds nothing of ufp's.")
        elif kept:
            log.info(
                "Removed all but the curators' decisions (%s) and their history. The next load takes "
                "them up, and `ufp remove --decisions` removes them too.",
                f"{kept:,}",
            )
        else:
            log.info("Removed all that ufp added.")

    def _writer(self, config: Config) -> Writer:
        def note(changes: Changes) -> None:
            self.changes = changes

        return Writer(self._store, config, self._progress, note)

    def _local(self) -> Workers:
        return local_workers(self._config, self._progress)

    def _selection(self, species: Names, family: Names, min_probability: float | None = None) -> Selection:
        snapshot = read_unless_empty(self._store)
        return select(snapshot, as_list(species), as_list(family), self._local(), min_probability)
