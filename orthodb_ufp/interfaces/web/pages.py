"""Serve the pages that only read."""

from functools import partial
from itertools import groupby
from pathlib import PurePath
from types import SimpleNamespace
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import TypeAdapter

from orthodb_ufp.answers.drawing import family as family_drawing
from orthodb_ufp.answers.drawing.folding import fold
from orthodb_ufp.answers.drawing.heat_map import draw_heat_map
from orthodb_ufp.answers.drawing.svg import colours
from orthodb_ufp.answers.export.text import write_lines
from orthodb_ufp.answers.proof.facts import Gene
from orthodb_ufp.answers.proof.wording import usual_names
from orthodb_ufp.common.spelling import quote
from orthodb_ufp.errors import InputError
from orthodb_ufp.interfaces.service import families, genes, overview, questions
from orthodb_ufp.interfaces.service.catalogue import Catalogue, Paging
from orthodb_ufp.interfaces.web.dependencies import Current, Paged, attachment
from orthodb_ufp.interfaces.web.errors import status_and_cause
from orthodb_ufp.interfaces.web.pair_page import node_page, pair_page, row_link
from orthodb_ufp.interfaces.web.rendering import address, gene_address, in_runs, render, this_address
from orthodb_ufp.steps.curation.history import HistoryEntry
from orthodb_ufp.steps.groups.members import group_id
from orthodb_ufp.storage.lookup import AmbiguousNameError, UnknownNameError

router = APIRouter(include_in_schema=False)

FILTERS = TypeAdapter(questions.QueueFilters)
MOST_PICKED = 12
Place = Annotated[int | None, Query(ge=0)]


@router.get("/")
def home(request: Request, catalogue: Current) -> Response:
    """Show the overview."""

    def link(a: str, b: str) -> str:
        return address("review", species_a=a, species_b=b, kind="rejection")

    status, species = catalogue.status, overview.heat_map_species(catalogue)
    return render(
        request,
        "overview",
        status=status,
        verdicts=catalogue.verdict_counts(),
        inputs=[PurePath(it).name for it in status.inputs],
        species=species,
        heat_map=draw_heat_map(species, catalogue.counts, link) if len(species) > 1 else None,
        families=[it for it in overview.families(catalogue, Paging(limit=10)).items if it.rejections],
        example=next(iter(catalogue.names.values()), None) or "".join(it.id for it in catalogue.genes[:1]),
        catalogue=catalogue,
    )


@router.get("/search")
def search(request: Request, catalogue: Current, paging: Paged, q: str = "") -> Response:
    """List the genes that fit `q`, or go straight to the only gene, family or group that does."""
    found = genes.search(catalogue, q, paging)
    if found.total == len(found.items) == 1:
        return RedirectResponse(address("gene", id=found.items[0].name), 303)
    named = catalogue.directory.matches([q])["gene"]
    if len(named) == 1 and not found.total:
        return RedirectResponse(gene_address(catalogue, catalogue.genes[named[0]]), 303)
    if q.strip().capitalize() in catalogue.families and not found.total:
        return RedirectResponse(address("family", id=q.strip().capitalize()), 303)
    if group_id(q) in catalogue.groups.row and not found.total:
        return RedirectResponse(address("group", id=group_id(q)), 303)
    near = [] if found.total or not q.strip() else catalogue.directory.unknown("gene", q).near
    return render(request, "search", q=q, page=found, near=near, has_names=bool(catalogue.names))


@router.get("/gene")
async def gene(request: Request, catalogue: Current, id: str) -> Response:
    """Show a gene's partners, by species."""
    return gene_page(request, catalogue, catalogue.gene(id))


def gene_page(
    request: Request,
    catalogue: Catalogue,
    row: int,
    error: UnknownNameError | AmbiguousNameError | None = None,
) -> Response:
    """Render a gene's page, and with it the `error` of a name that was typed into its form."""
    status, cause = status_and_cause(request, error) if error else (200, None)
    entry, partners = genes.entry(catalogue, row), genes.partners(catalogue, row)
    by_species = {species: list(its) for species, its in groupby(partners, lambda it: it.species)}
    others = [it for it in catalogue.species if it not in by_species and it != entry.species]
    return render(
        request,
        "gene",
        status,
        error=error,
        cause=cause,
        gene=entry,
        stored=SimpleNamespace(**catalogue.snapshot.genes.row(row, named=True)),
        groups=catalogue.groups.of_gene(entry.key),
        partners=partners,
        by_species=by_species,
        others=others,
    )


@router.get("/pair")
def pair(
    request: Request, catalogue: Current, a: str, b: str, scope: questions.Scope = "pair", back: str = ""
) -> Response:
    """Show a pair. After a decision the page comes again, or leads `back` to the queue."""
    first = catalogue.gene(a)
    try:
        catalogue.gene(b)
    except (UnknownNameError, AmbiguousNameError) as error:
        return gene_page(request, catalogue, first, error)
    return pair_page(request, catalogue, a, b, {"scope": scope, "next": back or this_address(request)})


@router.get("/node")
def node(request: Request, catalogue: Current, paging: Paged, a: str, b: str) -> Response:
    """List all the pairs of a pair's question."""
    return node_page(request, catalogue, paging, {"a": a, "b": b, "next": this_address(request)})


@router.get("/review")
def queue(request: Request, catalogue: Current, paging: Paged) -> Response:
    """Show the queue."""

    def descriptions(it: questions.QueuePair) -> list[str]:
        rows = (catalogue.row[Gene(*gene)] for gene in ((it.gene_a, it.species_a), (it.gene_b, it.species_b)))
        return list(dict.fromkeys(filter(None, (catalogue.descriptions[row] for row in rows))))

    filters = FILTERS.validate_python({name: value for name, value in request.query_params.items() if value})
    status, cause, pairs, chosen = 200, None, None, catalogue.queue.questions.clear()
    try:
        pairs, chosen = questions.passing(catalogue, filters), questions.chosen(catalogue, filters)
    except InputError as error:
        status, cause = status_and_cause(request, error)
    return render(
        request,
        "review",
        status,
        cause=cause,
        page=paging.within(len(chosen)).of_table(chosen, partial(questions.entries, catalogue)),
        open_questions=chosen["is_open"].sum(),
        passing=None if pairs is None else len(pairs),
        filters=vars(filters),
        catalogue=catalogue,
        descriptions=descriptions,
    )


@router.get("/history")
def history(
    request: Request, catalogue: Current, paging: Paged, gene: str = "", curator: str = "", decision: str = ""
) -> Response:
    """List the decisions and withdrawals: all, or those of a gene, a curator or a kind."""

    def has_gene(entry: HistoryEntry) -> bool:
        ends = Gene(entry.gene_a, entry.species_a), Gene(entry.gene_b, entry.species_b)
        return any(end in alike or gene.strip().lower() in end.id.lower() for end in ends)

    entries = catalogue.whole_history()
    alike = {catalogue.genes[row] for row in catalogue.genes_like(gene).arg_true()} if gene else set()
    runs = [
        run
        for run in reversed(in_runs(entries))
        if curator in ("", run[0].curator) and decision in ("", run[0].decision) and any(map(has_gene, run))
    ]
    return render(
        request,
        "history",
        page=paging.within(len(runs)).of(runs),
        filters={"gene": gene, "curator": curator, "decision": decision},
        curators=sorted({entry.curator for entry in entries if entry.curator}),
        has_entries=bool(entries),
        catalogue=catalogue,
    )


@router.get("/family")
def family(
    request: Request,
    catalogue: Current,
    id: str,
    start: Place = None,
    stop: Place = None,
    a: str | None = None,
    b: str | None = None,
    format: Literal["html", "newick"] = "html",
) -> Response:
    """Show a family, or download the tree that is shown.

    `start` and `stop` choose a run of the tree's genes, and `a` and `b` pick genes out.
    """

    def link_pair(a: Gene, b: Gene) -> str:
        return address("pair", a=catalogue.name(a), b=catalogue.name(b))

    facts = families.facts(catalogue, id)
    picked, remarks = pick_out(catalogue, facts.id, [name for name in (a, b) if name])
    if not range(len(facts.genes))[start:stop]:
        raise InputError(
            f"the family has {len(facts.genes):,} genes, and none in that range; leave out start and stop"
        )
    folded = fold(facts.final_tree, facts.genes, family_drawing.ROWS, picked, slice(start, stop))
    if format == "newick":
        return attachment(partial(write_lines, [families.newick_of(facts, folded.rows)]), "tree.nwk")
    figure = family_drawing.draw_family(
        folded,
        catalogue.names,
        families.cells(catalogue, folded.rows),
        colours(sorted(gene.species for gene in facts.genes.values())),
        picked,
        row_link(catalogue, facts.id),
        link_pair,
    )
    count = sum(len(row.genes) for row in folded.rows)
    return render(
        request,
        "family",
        title=usual_names(list(facts.genes.values()), catalogue.names),
        remarks=remarks,
        sought=a if remarks else "",
        family=facts,
        figure=figure,
        count=count,
        is_folded=len(folded.rows) < count,
    )


def pick_out(catalogue: Catalogue, family: str, names: list[str]) -> tuple[list[Gene], list[str]]:
    """Find a family's genes that are like some names, and say so where a name fits none or several."""
    picked, remarks = [], []
    for name in names:
        found = families.picked_genes(catalogue, family, name)
        picked += found[:MOST_PICKED]
        if not found:
            remarks.append(f"No gene in this family is like {quote(name)}.")
        elif len(found) > 1:
            which = "all are" if len(found) <= MOST_PICKED else f"the first {MOST_PICKED} are"
            remarks.append(f"{len(found):,} genes are like {quote(name)}, and {which} picked out.")
    return picked, remarks


@router.get("/api")
def reference(request: Request) -> Response:
    """Show the API's reference. FastAPI's own page for this would load its scripts from the internet."""
    return render(request, "api", schema=request.app.openapi())
