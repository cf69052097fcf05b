"""Read the calls that OrthoXML implies: the genes of two species that first meet in an `orthologGroup`."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path
from xml.parsers import expat

import numpy as np
import polars as pl

from orthodb_ufp.common.limits import DEEPEST_TREE, LONGEST_LINE
from orthodb_ufp.common.spelling import quote
from orthodb_ufp.common.text.reading import TextChunk
from orthodb_ufp.errors import InputError, UfpError
from orthodb_ufp.input.calls.rows import all_pairs

IDS = ["protId", "geneId", "transcriptId"]
MEMBERS = {"geneRef", "orthologGroup", "paralogGroup"}
GENES = pl.Schema({"line": pl.UInt32()} | dict.fromkeys(["id", "species", *IDS], pl.String()))


def orthoxml_calls(path: Path, text: Iterable[TextChunk]) -> Iterator[pl.DataFrame]:
    """Yield the calls of each group once it is whole. The list of genes waits in a temporary file."""
    try:
        with closing(sqlite3.connect("")) as genes:
            reader, given = GroupReader(path, genes), 0
            for chunk in text:
                reader.parser.Parse(chunk.text)
                given += len(chunk.text.encode())
                if given - reader.parser.CurrentByteIndex > LONGEST_LINE:
                    raise reader.fault(f"a tag longer than the limit of {LONGEST_LINE:,} characters")
                yield from reader.take_calls()
            reader.parser.Parse("", True)
            yield from reader.take_calls()
    except expat.ExpatError as error:
        cause = f"the XML is damaged or cut short: {expat.ErrorString(error.code)}; copy it again"
        raise InputError(cause, path, error.lineno) from None
    except sqlite3.Error as error:
        raise UfpError(f"cannot keep the genes of {path} in a temporary file: {error}; make room") from None


class GroupReader:
    def __init__(self, path: Path, genes: sqlite3.Connection) -> None:
        self.path, self.genes, self.species = path, genes, ""
        genes.execute(f"CREATE TABLE gene (id PRIMARY KEY, species, {', '.join(IDS)}) WITHOUT ROWID")
        self.open: list[tuple[str, int]] = []  # each element, and the number of members before it
        self.members: list[tuple[object, ...]] = []  # as rows of `GENES`
        self.joins: list[tuple[int, int, int]] = []  # members from the first to the second, with the rest
        self.whole = 0, 0  # so many members and joins are of groups that have ended
        self.taken = 0
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler, self.parser.EndElementHandler = self.start, self.end
        self.parser.EntityDeclHandler = self.refuse_entity

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """Note a species, a gene or a group's member."""
        tag, id = tag.rpartition(":")[2], attributes.get("id", "")
        if not self.open and tag != "orthoXML":
            raise self.fault(f"is XML with the root {quote(tag)}, and so no OrthoXML")
        if len(self.open) > DEEPEST_TREE:
            raise self.fault(f"XML nested deeper than the limit of {DEEPEST_TREE:,} levels")
        self.open.append((tag, self.taken + len(self.members)))
        if tag == "species":
            self.species = attributes.get("name", "")
        elif tag == "gene":
            row = id, self.species, *(attributes.get(it) or None for it in IDS)
            if not self.genes.execute("INSERT OR IGNORE INTO gene VALUES (?, ?, ?, ?, ?)", row).rowcount:
                raise self.fault(f"a second gene with the id {quote(id)}")
        elif tag == "geneRef":
            if not (found := self.genes.execute("SELECT * FROM gene WHERE id = ?", [id]).fetchone()):
                raise self.fault(f"a geneRef to {quote(id)}, which is the id of no gene above it")
            self.members.append((self.parser.CurrentLineNumber, *found))

    def end(self, _: str) -> None:
        """Join the genes of a member that ends with the earlier ones of its `orthologGroup`."""
        tag, start = self.open.pop()
        if tag in MEMBERS:
            parent, first = self.open[-1]
            if parent == "orthologGroup":
                self.joins.append((first, start, self.taken + len(self.members)))
            elif len(self.open) <= 2:
                self.whole = len(self.members), len(self.joins)

    def take_calls(self) -> Iterator[pl.DataFrame]:
        """Yield the calls of the groups that have ended, and forget those."""
        (members, joins), self.whole = self.whole, (0, 0)
        genes = pl.DataFrame(self.members[:members], GENES, orient="row")
        genes = genes.select("line", "species", gene=pl.coalesce(*IDS, "id"), others=pl.concat_list(IDS))
        first, middle, end = np.array(self.joins[:joins], np.int64).reshape(-1, 3).T - self.taken
        del self.members[:members], self.joins[:joins]
        self.taken += members
        for row, i, j in all_pairs(middle - first, end - middle):
            a, b = genes[first[row] + i], genes[middle[row] + j].drop("line")
            pairs = a.rename(lambda it: it if it == "line" else f"{it}_a").hstack(b.rename("{}_b".format))
            yield pairs.filter(pl.col("species_a") != pl.col("species_b"))

    def refuse_entity(self, *_: object) -> None:
        raise self.fault("declares an XML entity, which ufp never expands")

    def fault(self, cause: str) -> InputError:
        """Make the error for the present line."""
        return InputError(
            f"{cause}; give the file as its maker wrote it", self.path, self.parser.CurrentLineNumber
        )
