"""Define version 1 of the JSON API. Routes that answer at once are `async`, and the rest get a thread."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, Literal

import polars as pl
from fastapi import APIRouter, Body, Depends, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, ConfigDict, Field

from orthodb_ufp.answers.asking.group import FORMATS as GROUP_FORMATS
from orthodb_ufp.answers.drawing.pair import pair_picture
from orthodb_ufp.answers.proof.explain import explain_pair
from orthodb_ufp.answers.reports.status import Status
from orthodb_ufp.common.limits import LONGEST_NOTE
from orthodb_ufp.errors import InputError
from orthodb_ufp.interfaces.service import (
    asking,
    families,
    genes,
    kept_results,
    overview,
    pairs,
    queries,
    questions,
    review,
)
from orthodb_ufp.interfaces.service.catalogue import Page, Paging
from orthodb_ufp.interfaces.service.jobs import Job
from orthodb_ufp.interfaces.service.mirror import Health, Mirror
from orthodb_ufp.interfaces.web.dependencies import (
    NEEDS_TOKEN,
    Current,
    GeneName,
    Paged,
    Service,
    attachment,
    require_known_parameters,
    require_leave_to_run,
)
from orthodb_ufp.interfaces.web.errors import Fault
from orthodb_ufp.interfaces.web.sessions import has_token, sessions_of
from orthodb_ufp.steps.curation import recording
from orthodb_ufp.steps.curation.history import HistoryEntry
from orthodb_ufp.steps.curation.overrides import Decision

router = APIRouter(
    prefix="/api/v1", dependencies=[Depends(require_known_parameters)], responses={"4XX": {"model": Fault}}
)

EXPORTS = {
    **dict.fromkeys(["pairs", "orthologs", "edges"], "tsv"),
    **{name: name for name in ["parquet", "xlsx", "orthoxml", "nhx", "graphml"]},
    "chado": "sql",
    "species-tree": "nwk",
}
"""The formats that are one file, with their suffixes."""

Filters = Annotated[review.Filters, Depends()]
QueueFilters = Annotated[questions.QueueFilters, Depends()]
Spreadsheet = Literal["tsv", "xlsx"]
Text = Annotated[str, Field(max_length=LONGEST_NOTE)]


def file_of(kind: str) -> dict[str, Any]:
    return {"response_class": Response, "responses": {200: {"content": {kind: {}}}}}


def spreadsheet(
    service: Mirror, tables: Callable[[], Iterator[pl.DataFrame]], title: str, format: str
) -> Response:
    """Make a table and answer with it as a file, once there is a free slot."""
    service.require_store()
    with queries.take_slot(service.export_slots, "downloads"):
        return attachment(partial(review.download, tables(), title, format), f"{title}.{format}")


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid")


class NewDecision(Strict):
    """`paralog` says that they are no orthologs, and `clear` withdraws a decision.

    With the `scope` of `node`, it is for the undecided pairs of the pair's question, or else for all of them;
    `clear` then withdraws the latest decision there.
    `revision` is the one that the pair or that question had when it was read.
    """

    a: Text
    b: Text
    decision: Literal["ortholog", "paralog", "clear"]
    note: Text = ""
    curator: Text | None = None
    scope: questions.Scope = "pair"
    revision: Text | None = None


class Question(Strict):
    """Either `name`, of a query in the library, or `cypher`. `timeout` is in seconds.

    `result` is that of an earlier answer, for more rows of the same run.
    """

    name: Text | None = None
    cypher: Annotated[str, Field(max_length=queries.LONGEST_QUERY)] | None = None
    parameters: dict[Text, Any] = {}
    offset: int = Field(0, ge=0, lt=kept_results.MOST_ROWS)
    limit: int = Field(1000, ge=1, le=kept_results.MOST_ROWS)
    timeout: float = Field(queries.SECONDS, gt=0, le=queries.MOST_SECONDS)
    result: Text | None = None


class NewProteins(Strict):
    """`proteins` is FASTA, or one bare sequence."""

    proteins: str


class Annotation(Strict):
    force: bool = False


@dataclass(frozen=True)
class Recorded:
    changed: bool


@dataclass(frozen=True)
class Pulse:
    """This is all that a health check learns without a token."""

    status: Literal["ok", "unavailable"]


@router.get("/health", responses={503: {"model": Health | Pulse}})
async def health(request: Request, service: Service, response: Response) -> Health | Pulse:
    """Tell whether the service can follow its store. If not, the status is 503. A token adds the details."""
    found = service.health()
    response.status_code = 503 if found.problem else 200
    return found if has_token(request) else Pulse(found.status)


@router.get("/status")
def status(catalogue: Current) -> Status:
    """Give the counts and settings, as `ufp status --json` does."""
    return catalogue.status


@router.get("/species-pairs")
def species_pairs(catalogue: Current, paging: Paged) -> Page[overview.SpeciesPair]:
    """Count the rejections between each two species."""
    return paging.of(overview.species_pairs(catalogue))


@router.get("/genes")
def search(catalogue: Current, paging: Paged, q: str = "") -> Page[genes.GeneEntry]:
    """Find the genes that have each word of `q` in their name, ID, protein IDs or description."""
    return genes.search(catalogue, q, paging)


@router.get("/gene")
async def gene(catalogue: Current, id: GeneName) -> genes.GeneEntry:
    """Give a gene's species, key, family, name and description."""
    return genes.entry(catalogue, catalogue.gene(id))


@router.get("/gene/partners")
async def partners(catalogue: Current, id: GeneName, paging: Paged) -> Page[genes.Partner]:
    """List a gene's orthologs and rejected partners, by species."""
    return paging.of(genes.partners(catalogue, catalogue.gene(id)))


@router.get("/orthologs")
def orthologs(
    service: Service,
    catalogue: Current,
    paging: Paged,
    gene: Annotated[list[str], Query(description="A gene's ID, alias or name; may be repeated.")],
    to: Annotated[list[str], Query(default_factory=list)],
    species: str | None = None,
    paralogs: bool = False,
) -> Page[asking.OrthologRow]:
    """List the orthologs of some genes, as `ufp orthologs` does. `species` is that of the genes."""
    with queries.take_slot(service.query_slots, "queries"):
        table, _ = service.asking(catalogue).orthologs(gene, species, to, paralogs=paralogs)
    return paging.of_table(table, lambda rows: (asking.OrthologRow(**row) for row in rows.to_dicts()))


@router.get("/group", **file_of("application/octet-stream"))
def group(
    service: Service,
    catalogue: Current,
    id: Annotated[str, Query(description="A group's ID, or a gene for its own group.")],
    format: Literal["table", "fasta", "cds", "alignment", "tree", "svg"] = "table",
    level: str | None = None,
) -> Response:
    """Download a group's genes, sequences, alignment or tree, as from `ufp family`."""
    with queries.take_slot(service.export_slots, "downloads"):
        own = service.asking(catalogue)
        found = own.group(id, level)
        content = found.written(format, own.group_table(found, format))
    return attachment(
        lambda file: file.writelines([content]), f"{found.id or 'gene'}.{GROUP_FORMATS[format]}"
    )


@router.post("/place")
def place(service: Service, catalogue: Current, new: NewProteins) -> list[asking.PlacedRow]:
    """Find the group and the orthologs of new proteins, as `ufp place` does. It changes nothing."""
    with queries.take_slot(service.query_slots, "queries"):
        return [asking.PlacedRow(**row) for row in service.asking(catalogue).place(new.proteins).to_dicts()]


@router.get("/pair")
async def pair(service: Service, catalogue: Current, a: GeneName, b: GeneName) -> pairs.Pair:
    """Give the verdict on any two genes, and why."""
    if not catalogue.is_grouped:
        await run_in_threadpool(catalogue.group)
    return pairs.with_parting(catalogue, pairs.pair(catalogue, a, b, service.store.attach))


@router.get("/pair/svg", **file_of("image/svg+xml"))
async def picture(catalogue: Current, a: GeneName, b: GeneName) -> Response:
    """Draw the picture of `ufp explain --svg`."""
    facts = explain_pair(catalogue, catalogue.gene(a), catalogue.gene(b))
    return Response(pair_picture(facts, catalogue.names), media_type="image/svg+xml")


@dataclass(frozen=True)
class QueuePage(Page[questions.QueueEntry]):
    """`waiting` has the decisions on genes that a release has split, merged or replaced."""

    waiting: list[Decision]


@router.get("/queue")
def queue(catalogue: Current, filters: QueueFilters, paging: Paged) -> QueuePage:
    """List the questions of the review queue, with those that most need a look first.

    `gene` is part of a name or an ID, and `decision=none` leaves the open ones. A question's
    `verdict` is the computed one, which it asks a curator to judge.
    """
    waiting = [decision for decision in catalogue.decisions if decision.state == "waiting"]
    return QueuePage(**vars(questions.page(catalogue, filters, paging)), waiting=waiting)


@router.get("/queue/pairs")
def queue_pairs(catalogue: Current, a: GeneName, b: GeneName, paging: Paged) -> Page[questions.QueuePair]:
    """List all the pairs of the question that this pair is part of."""
    return questions.require_node(catalogue, a, b).pairs(paging)


@router.get("/queue/download", **file_of("application/octet-stream"))
def queue_download(
    service: Service, catalogue: Current, filters: QueueFilters, format: Spreadsheet = "tsv"
) -> Response:
    """Download the whole queue for a spreadsheet, with a row for each question."""
    return spreadsheet(service, partial(questions.tables, catalogue, filters), "queue", format)


@router.get("/rejections")
def rejections(catalogue: Current, filters: Filters, paging: Paged) -> Page[review.Rejection]:
    """List the rejected pairs, surest first."""
    return review.page(catalogue, filters, paging)


@router.get("/rejections/download", **file_of("application/octet-stream"))
def download(service: Service, catalogue: Current, filters: Filters, format: Spreadsheet = "tsv") -> Response:
    """Download all the rejected pairs, for a spreadsheet."""
    return spreadsheet(service, partial(review.tables, catalogue, filters), "rejections", format)


@router.get("/families")
def family_list(catalogue: Current, paging: Paged) -> Page[overview.FamilyEntry]:
    """List the families, with the most rejections first."""
    return overview.families(catalogue, paging)


@router.get("/family")
def family(catalogue: Current, id: str) -> families.FamilyFacts:
    """Give a family's genes and tree. `id` is the family's, or any of its genes."""
    return families.facts(catalogue, id)


@router.get("/family/arcs")
def arcs(catalogue: Current, id: str, paging: Paged) -> Page[families.Arc]:
    """List a family's best matches."""
    return families.arcs(catalogue, id, paging)


@router.get("/queries")
def library_queries() -> list[queries.LibraryQuery]:
    """List the library. A parameter whose `default` is null must be given."""
    return queries.list_library()


@router.post("/query")
def query(request: Request, service: Service, question: Question) -> kept_results.Answer:
    """Run a query of the library, or read-only Cypher, which always needs a token."""
    chosen = queries.choose_query(question.name, question.cypher)
    require_leave_to_run(request, chosen)
    kept = service.run_query(chosen, question.parameters, question.timeout, question.result)
    return kept.page(Paging(question.offset, question.limit))


@router.get("/decisions")
def decisions(catalogue: Current, paging: Paged) -> Page[Decision]:
    """List the curators' decisions."""
    return paging.of(catalogue.decisions)


@router.post("/decisions", dependencies=NEEDS_TOKEN)
def decide(request: Request, service: Service, new: NewDecision) -> Recorded:
    """Record or withdraw a decision, as `ufp curate` does. An old `revision` gets the status 409."""
    sessions = sessions_of(request)
    curator = sessions.curator(sessions.token_hash(request), new.curator)
    asked = recording.Request(new.a, new.b, new.decision, new.note, curator, revision=new.revision)
    return Recorded(service.decide(asked, new.scope))


@router.get("/decisions/history")
def history(catalogue: Current, paging: Paged) -> Page[HistoryEntry]:
    """List every decision and withdrawal, oldest first."""
    return paging.of(catalogue.whole_history())


@router.post("/annotations", dependencies=NEEDS_TOKEN, status_code=202)
async def annotate(
    service: Service, response: Response, options: Annotated[Annotation | None, Body()] = None
) -> Job:
    """Label the families that changed, or with `force` all. Poll the job at the reply's `Location`."""
    job = service.request_labels("request", force=bool(options and options.force))
    response.headers["Location"] = f"jobs/{job.id}"
    return job


@router.get("/jobs", dependencies=NEEDS_TOKEN)
async def jobs(service: Service, paging: Paged) -> Page[Job]:
    """List the last hundred annotations since the service started, newest first."""
    return paging.of(service.jobs.latest)


@router.get("/jobs/{id}", dependencies=NEEDS_TOKEN)
async def job(service: Service, id: str) -> Job:
    """Give an annotation, which has ended when its `state` is `done` or `failed`."""
    return service.jobs.get(id)


@router.get("/export", **file_of("application/octet-stream"))
def export(
    service: Service,
    catalogue: Current,
    format: Annotated[str, Query(json_schema_extra={"enum": list(EXPORTS)})],
    species: Annotated[list[str], Query(default_factory=list)],
    family: Annotated[list[str], Query(default_factory=list)],
    min_probability: float | None = None,
) -> Response:
    """Download the same bytes as from `ufp export`, with the curators' decisions applied."""
    if format not in EXPORTS:
        raise InputError(f"the service has no format {format!r}; choose from {', '.join(EXPORTS)}")
    write = partial(service.export, catalogue.snapshot, format, species, family, min_probability)
    return attachment(write, f"ufp-{format}.{EXPORTS[format]}")
