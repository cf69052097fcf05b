"""Read hits from XML: format 5 of BLAST and DIAMOND.

The documents are parsed as the content of one element. So several can follow each other, and none can declare
an entity.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.parsers import expat

import polars as pl

from orthodb_ufp.common.limits import DEEPEST_XML, LONGEST_LINE
from orthodb_ufp.common.spelling import quote
from orthodb_ufp.common.text.reading import TextChunk
from orthodb_ufp.errors import InputError, NoHitsError
from orthodb_ufp.input.hits.formats.alignments import alignment_columns
from orthodb_ufp.input.hits.formats.scores import number, with_bitscore

START = re.compile(r"\s*<(\?xml|!DOCTYPE|!--|BlastOutput)")
PROLOGUE = re.compile(r"<\?xml [^<>]*\?>|<!DOCTYPE [^<>\[]*>")
MISPLACED = re.compile(r"</?Hit_hsps>|</Hit>")
"""Several releases of DIAMOND, 2.1.3 among them, close a hit in the wrong place. Only its start counts."""

MADE_UP = re.compile(r"(lcl\|)?(Query|Subject)_\d+|lcl\|\d+_0|gnl\|BL_ORD_ID\|\d+|")
"""The IDs that BLAST gives in place of the user's, which then open the description."""

NAMES = {"Iteration": ("Iteration_query-ID", "Iteration_query-def"), "Hit": ("Hit_id", "Hit_def")}
SCORE = "Hsp_bit-score"
ALIGNMENT = {
    "identical": "Hsp_identity",
    "length": "Hsp_align-len",
    "start": "Hsp_query-from",
    "end": "Hsp_query-to",
}
WANTED = {SCORE, *NAMES["Iteration"], *NAMES["Hit"], *ALIGNMENT.values()}
ROWS = pl.Schema({"line": pl.UInt32} | dict.fromkeys(["source", "target", "score", *ALIGNMENT], pl.String))


def xml_hits(path: Path, text_chunks: Iterator[TextChunk]) -> Iterator[pl.DataFrame]:
    """Yield chunks of hits, with the same columns as `tabular_hits`."""
    reader = XmlReader(path)
    alignment = alignment_columns({name: number(pl.col(name)) for name in ALIGNMENT})
    try:
        reader.parser.Parse("<documents>")
        for line, text in text_chunks:
            text = PROLOGUE.sub(lambda found: "\n" * found[0].count("\n"), text)
            if declared := re.search("<!(DOCTYPE|ENTITY)", text):
                at = line + text.count("\n", 0, declared.start())
                raise InputError(
                    "declares XML entities or types, which ufp never expands; give BLAST's own output",
                    path,
                    at,
                )
            reader.parser.Parse(MISPLACED.sub("", text).replace("<Hit>", "<Hit/>"))
            yield with_bitscore(pl.DataFrame(reader.rows, ROWS, orient="row").with_columns(alignment), path)
            reader.rows.clear()
        if reader.depth > 1:
            raise reader.fault("the XML is cut short; copy it again, or search again")
        reader.parser.Parse("</documents>", True)
    except expat.ExpatError as error:
        raise InputError(
            f"the XML is damaged: {expat.ErrorString(error.code)}; copy it again", path, error.lineno
        ) from None


class XmlReader:
    def __init__(self, path: Path) -> None:
        self.path, self.depth, self.text = path, 0, ""
        self.values: dict[str, str] = {}
        self.rows: list[tuple[int | str, ...]] = []
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler, self.parser.EndElementHandler = self.start, self.end

    def start(self, tag: str, _: object) -> None:
        """Check an element that opens, and start to collect its text if that is wanted."""
        self.depth += 1
        if self.depth == 2 and tag != "BlastOutput":
            cause = f"is XML with the root {quote(tag)}, not BLAST's -outfmt 5; give the hits themselves"
            raise NoHitsError(cause, self.path, self.parser.CurrentLineNumber)
        if self.depth > DEEPEST_XML + 1:
            raise self.fault(
                f"XML nested deeper than the limit of {DEEPEST_XML} levels; give BLAST's own output"
            )
        if tag in WANTED:
            self.text, self.parser.CharacterDataHandler = "", self.collect
        for name in NAMES.get(tag, ()):
            self.values.pop(name, None)

    def collect(self, text: str) -> None:
        """Add to the text of the open element."""
        self.text += text
        if len(self.text) > LONGEST_LINE:
            raise self.fault(
                f"a value longer than the limit of {LONGEST_LINE:,} characters; give BLAST's own output"
            )

    def end(self, tag: str) -> None:
        """Keep the text of an element that closes, and add a row at the end of an alignment."""
        self.depth -= 1
        if tag in WANTED:
            self.values[tag], self.parser.CharacterDataHandler = self.text.strip(), None
        elif tag == "Hsp":
            texts = [self.values.pop(name, "") for name in (SCORE, *ALIGNMENT.values())]
            self.rows.append(
                (self.parser.CurrentLineNumber, self.name("Iteration"), self.name("Hit"), *texts)
            )

    def name(self, tag: str) -> str:
        """Return the user's ID of the current query or subject."""
        given, description = (self.values.get(name, "") for name in NAMES[tag])
        if name := description.partition(" ")[0] if MADE_UP.fullmatch(given) else given:
            return name
        raise self.fault(f"a hit without {' or '.join(NAMES[tag])}; search again with -outfmt 6")

    def fault(self, cause: str) -> InputError:
        """Make the error for the present line."""
        return InputError(cause, self.path, self.parser.CurrentLineNumber)
