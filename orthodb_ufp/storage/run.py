"""Define the record of a store's last write: where its arcs came from, and in which format it is."""

import json
from importlib.metadata import version
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainSerializer, ValidationError

from orthodb_ufp.common.trees import newick
from orthodb_ufp.errors import StoreError
from orthodb_ufp.model import Model

FORMAT = 3
FIRST_WITH_VERDICTS = 3
"""From this format on, Neo4j has the `VERDICT_LINKS`."""
VERSION = version("orthodb-ufp")

Activity = Literal["loading", "annotating", "copying", "removing"]


def known_constants(record: object) -> object:
    """Leave out the recorded constants that this release lacks. Those that it added get their defaults."""
    if isinstance(record, dict):
        return {name: value for name, value in record.items() if name in Model._fields}
    return record


RecordedModel = Annotated[Model, BeforeValidator(known_constants), PlainSerializer(Model._asdict)]


class Run(BaseModel):
    """A run records where the arcs came from, and whether the last write finished."""

    model_config = ConfigDict(frozen=True)

    format: int = FORMAT
    version: str
    settings: dict[str, str | float] = {}
    inputs: list[str] = []
    state: Activity | Literal["complete"] = "complete"
    digest: str | None = None  # of what was loaded; None if the arcs are not from `load`
    species_tree: str | None = None
    inferred_species_tree: str | None = None
    dated_species_tree: str | None = None  # the one that the gene trees were held to, with branch lengths
    subgenome_tree: str | None = None  # the same with a leaf for each subgenome, if there is a hybrid
    named_species_tree: str | None = None  # the given one, if it names any of its inner nodes
    doublings: list[str] = []  # for each whole-genome duplication, the species that have it, in Newick
    levels: str | None = None  # the species tree of the groups, with a name on every node
    aligner: str | None = None  # its name, version and sensitivity, if the hits are from `ufp search`
    details: list[
        str
    ] = []  # those of the genes' `STORED_DETAILS` that loads wrote; any others are someone else's
    model: RecordedModel | None = None  # with which the trees were estimated
    annotated: bool = False  # since the last load
    writer: str | None = None  # of the write that has not finished
    chosen_species: list[str] = []  # of an excerpt, which has only their pairs and the arcs that prove those
    renumbered: list[str] = []  # for each time that IDs went to other genes, the date and then the species

    @property
    def given_tree(self) -> newick.Tree | None:
        """Return the species tree that the user gave."""
        return newick.parse(self.species_tree) if self.species_tree else None

    @property
    def estimated_tree(self) -> newick.Tree | None:
        """Return the species tree that the gene trees were held to. That of format 1 has no lengths."""
        text = self.dated_species_tree or self.inferred_species_tree
        return newick.parse(text) if text else None

    @property
    def has_species_tree(self) -> bool:
        """Tell whether a species tree was given or inferred."""
        return bool(self.species_tree or self.inferred_species_tree)

    @property
    def is_partial(self) -> bool:
        """Tell whether genes or arcs may be missing, as a write of them has not finished."""
        return self.state not in ("complete", "annotating")

    @property
    def has_verdict_links(self) -> bool:
        """Tell whether ufp may have written `VERDICT_LINKS`."""
        return self.format >= FIRST_WITH_VERDICTS and not self.is_blank

    @property
    def is_blank(self) -> bool:
        """Tell whether ufp has written no arcs and no labels, as after `remove`."""
        return not (self.digest or self.annotated or self.is_partial)

    def properties(self) -> dict[str, Any]:
        """Return the properties of the `UfpRun` node."""
        lists = {
            name: getattr(self, name) or None
            for name in ("doublings", "details", "chosen_species", "renumbered")
        }
        texts = {
            "settings": json.dumps(self.settings),
            "model": self.model and json.dumps(self.model._asdict()),
        }
        return {**self.model_dump(), **texts, **lists}


def parse_run(record: dict[str, Any], store: str) -> Run:
    """Check a stored record, and refuse one that is damaged or of a later format."""
    if type(found := record.get("format")) is not int or found < 1:
        raise StoreError(f"{store} is damaged: its run has a bad format; restore it from a backup")
    if found > FORMAT:
        raise StoreError(f"{store} has format {found}, but this ufp reads format {FORMAT}; upgrade ufp")
    try:
        return Run.model_validate(record)
    except ValidationError as error:
        raise StoreError(
            f"{store} is damaged: its run has a bad {error.errors()[0]['loc'][0]}; restore it from a backup"
        ) from None
