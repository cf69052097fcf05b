"""Serve the pages on a group, on its alignment and on the species tree."""

from functools import partial
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from markupsafe import Markup

from orthodb_ufp.answers.asking.group import Group
from orthodb_ufp.answers.drawing.alignment import marked_residues
from orthodb_ufp.answers.drawing.folding import Row
from orthodb_ufp.answers.drawing.species_tree import draw_species_tree, notes_of
from orthodb_ufp.answers.export.text import as_cells, write_tsv
from orthodb_ufp.errors import InputError, StoreError
from orthodb_ufp.interfaces.service import genes
from orthodb_ufp.interfaces.service.asking import Asking
from orthodb_ufp.interfaces.service.branches import Event, lists_of_branch
from orthodb_ufp.interfaces.web.dependencies import Current, Paged, Service, attachment
from orthodb_ufp.interfaces.web.rendering import address, gene_address, render
from orthodb_ufp.steps.groups.levels import stored_levels
from orthodb_ufp.steps.groups.members import group_or_gene
from orthodb_ufp.storage.species_history import describe_history, describe_weak_clades

router = APIRouter(include_in_schema=False)

TREE_ROWS = 40
Place = Annotated[int | None, Query(ge=0)]


@router.get("/group")
def group(
    request: Request,
    service: Service,
    catalogue: Current,
    paging: Paged,
    id: str,
    pick: str | None = None,
    start: Place = None,
    stop: Place = None,
) -> Response:
    """Show a group's tree, alignment and genes, and its place in the hierarchy. A gene stands for its own."""
    groups, levels = catalogue.groups, stored_levels(catalogue.snapshot.run)
    named = id if id in groups.row else group_or_gene(id, catalogue.directory, groups.row.__contains__)
    lineage = groups.lineage(named) or groups.of_gene(named)[-1:]
    if not (levels and lineage):
        raise InputError("this gene is in no group, as it has no ortholog and no copy")
    own = lineage[0]
    rows = sorted(row for key in groups.members(own) for row in catalogue.named.get(key, []))
    clade = dict(zip(levels.tree.label, levels.clades, strict=True)).get(own["level"], frozenset())
    page, picked = paging.of(rows), pick or (named if named != own["id"] else None)
    return render(
        request,
        "group",
        group=own,
        doubts=describe_weak_clades(catalogue.snapshot.run),
        above=lineage[1:],
        below=groups.parts(own).to_dicts(),
        events=groups.events_below(own),
        page=page,
        genes=[genes.entry(catalogue, row) for row in page.items],
        clade=sorted(clade),
        lacking=sorted(clade - {catalogue.genes[row].species for row in rows}),
        families=sorted({family for row in rows if (family := catalogue.family_of(row))}),
        pictures=pictures_of(service.asking(catalogue), own["id"], picked, slice(start, stop)),
    )


def pictures_of(asking: Asking, id: str, pick: str | None, within: slice) -> dict[str, Any] | None:
    """Draw a run of a group's tree and its alignment, unless the store has too little for that."""
    catalogue = asking.catalogue

    def link(row: Row) -> str:
        if len(row.genes) == 1:
            return gene_address(catalogue, row.genes[0])
        return address("group", id=id, start=row.start, stop=row.start + len(row.genes)) + "#tree"

    try:
        found: Group = asking.group(id)
    except StoreError:
        return None
    if not found.rows[within]:
        raise InputError(
            f"the group has {len(found.rows):,} genes, and none in that range; leave out start and stop"
        )
    picked = [catalogue.genes[catalogue.gene(pick)]] if pick else []
    folded = found.folded(TREE_ROWS, picked, within)
    return {
        "tree": found.draw(folded, picked, link),
        "alignment": asking.alignment_beside(folded.rows),
        "count": sum(len(row.genes) for row in folded.rows),
        "is_folded": any(len(row.genes) > 1 for row in folded.rows),
        "has_proteins": found.genes["sequence"].count() > 0,
        "has_cds": found.genes["cds"].count() > 0,
    }


@router.get("/alignment")
def alignment(request: Request, service: Service, catalogue: Current, id: str) -> Response:
    """Show a group's alignment, residue by residue."""
    asking = service.asking(catalogue)
    found = asking.group(id)
    table = asking.group_table(found, "alignment").drop_nulls("sequence")
    lines = map(Markup, marked_residues(table["sequence"].to_list()))
    return render(
        request,
        "alignment",
        id=found.id or id,
        rows=list(zip(table.to_dicts(), lines, strict=True)),
        catalogue=catalogue,
    )


@router.get("/species-tree")
def species_tree(
    request: Request,
    catalogue: Current,
    paging: Paged,
    branch: str | None = None,
    event: Event | None = None,
    format: Literal["html", "tsv"] = "html",
) -> Response:
    """Show the species tree with its events, and what happened on one branch: by default, the root's."""
    run, partings, events = catalogue.snapshot.run, catalogue.partings, catalogue.branch_events
    if not (run and partings) or events is None:
        return render(request, "species_tree", figure=None)
    levels = partings.grouping.levels
    node = levels.find(branch, is_branch=True)
    name, found = levels.tree.label[node], lists_of_branch(partings, node)
    event = event or ("present" if levels.children[node] else "expanded")
    if format == "tsv":
        table = as_cells(found[event].described(found[event].rows))
        return attachment(partial(write_tsv, table, header=True), f"{event}.tsv")
    return render(
        request,
        "species_tree",
        branch=name,
        clade=sorted(levels.clades[node]),
        event=event,
        remarks=describe_history(run),
        has_file=run.has_species_tree,
        figure=draw_species_tree(
            levels.tree,
            events,
            notes_of(run),
            lambda other: address("species-tree", branch=other) + "#groups",
            name,
        ),
        counts={
            kind: len(own.rows) for kind, own in found.items() if levels.children[node] or kind != "present"
        },
        page=paging.of_table(found[event].rows, lambda rows: found[event].described(rows).to_dicts()),
    )
