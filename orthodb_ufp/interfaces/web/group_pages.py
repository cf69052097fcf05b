"""Serve the pages on a group and on the species tree."""

from typing import Any

from fastapi import APIRouter, Request, Response

from orthodb_ufp.answers.drawing.species_tree import draw_species_tree, notes_of
from orthodb_ufp.interfaces.service import genes
from orthodb_ufp.interfaces.service.catalogue import NotFoundError
from orthodb_ufp.interfaces.service.groups import Event
from orthodb_ufp.interfaces.web.dependencies import Current, Paged
from orthodb_ufp.interfaces.web.rendering import address, render
from orthodb_ufp.steps.groups.levels import stored_levels
from orthodb_ufp.storage.species_history import describe_history, describe_weak_clades

router = APIRouter(include_in_schema=False)


@router.get("/group")
def group(request: Request, catalogue: Current, paging: Paged, id: str) -> Response:
    """Show a group's genes, and its place in the hierarchy."""
    levels, lineage = stored_levels(catalogue.snapshot.run), catalogue.groups.lineage(id)
    if not (levels and lineage):
        raise NotFoundError("group", id)
    it = lineage[0]
    rows = sorted(row for key in catalogue.groups.members(it) for row in catalogue.named.get(key, []))
    clade = dict(zip(levels.tree.label, levels.clades, strict=True)).get(it["level"], frozenset())
    page = paging.of(rows)
    return render(
        request,
        "group",
        group=it,
        doubts=describe_weak_clades(catalogue.snapshot.run),
        above=lineage[1:],
        below=catalogue.groups.parts(it).to_dicts(),
        page=page,
        genes=[genes.entry(catalogue, row) for row in page.items],
        clade=sorted(clade),
        lacking=sorted(clade - {catalogue.genes[row].species for row in rows}),
        families=sorted({family for row in rows if (family := catalogue.family_of(row))}),
    )


@router.get("/species-tree")
def species_tree(
    request: Request, catalogue: Current, paging: Paged, branch: str | None = None, event: Event | None = None
) -> Response:
    """Show the species tree with its events, and the groups of one branch: by default, the root's."""
    levels, events = stored_levels(run := catalogue.snapshot.run), catalogue.branch_events
    if not (run and levels) or events is None:
        return render(request, "species_tree", figure=None)
    node = levels.find(branch, is_branch=True)
    found = catalogue.groups.on_branch(name := levels.tree.label[node])
    event = event or ("present" if levels.children[node] else "expanded")
    values: dict[str, Any] = {
        "remarks": describe_history(run),
        "has_file": run.has_species_tree,
        "figure": draw_species_tree(
            levels.tree, events, notes_of(run), lambda it: address("species-tree", branch=it)
        ),
        "counts": {
            kind: len(rows) for kind, rows in found.items() if levels.children[node] or kind != "present"
        },
        "page": paging.of_table(
            found[event].sort("genes", "id", descending=[True, False]), lambda rows: rows.to_dicts()
        ),
    }
    return render(
        request, "species_tree", branch=name, clade=sorted(levels.clades[node]), event=event, **values
    )
