"""Find queries, in the library in `cypher/`, in a file or as text."""

import os
import re
from collections.abc import Iterator
from functools import cache
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from orthodb_ufp.common.files import bundled
from orthodb_ufp.common.spelling import nearest
from orthodb_ufp.common.text.reading import read_whole
from orthodb_ufp.errors import InputError

CATALOGUE_COLUMNS = ["name", "finds", "parameters"]
TYPES: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(["text", "gene", "name", "family", "group", "species", "level", "branch"], (str,)),
    "integer": (int,),
    "number": (float, int),
    "boolean": (bool,),
    "list": (list, tuple),
}
DECLARATION = re.compile(
    rf"^// *\$(?P<name>\w+) +(?P<type>{'|'.join(TYPES)}|\w+(?:\|\w+)+)"
    r"(?: = (?P<default>\S+))?(?: {2,}(?P<help>.*))?$",
    re.MULTILINE,
)


class Parameter(NamedTuple):
    type: str  # its name, or the words to choose from, as in `high|low`
    default: str | None  # as it is written in the header; None if the parameter is required
    help: str | None = None


class Query(NamedTuple):
    text: str
    path: Path | None = None

    @property
    def header(self) -> str:
        """Return the comment that the query opens with."""
        return "\n".join(
            line[3:] for line in takewhile(lambda line: line.startswith("//"), self.text.split("\n"))
        )

    @property
    def summary(self) -> str:
        """Return the first sentence of the header, up to any colon."""
        return re.split(r"[.:]\s", self.header + " ", maxsplit=1)[0]

    @property
    def declared(self) -> dict[str, Parameter]:
        """Parse the parameters that header lines such as `// $least  integer = 3  what it means` declare."""
        return {
            it["name"]: Parameter(*it.group("type", "default", "help"))
            for it in DECLARATION.finditer(self.text)
        }

    @property
    def in_library(self) -> bool:
        """Tell whether this is one of the library's queries, whatever its spacing."""
        return any(self.text.split() == query.text.split() for query in library().values())


@cache
def library() -> dict[str, Query]:
    """Read the library's queries, by name."""
    return {path.stem: Query(read_whole(path).strip()) for path in sorted(bundled("cypher").glob("*.cypher"))}


def catalogue() -> Iterator[tuple[str, str, str]]:
    """Yield a row for each query of the library. Optional parameters stand in brackets."""
    for name, query in library().items():
        parameters = (key if it.default is None else f"[{key}]" for key, it in query.declared.items())
        yield name, query.summary, " ".join(parameters)


def find_query(source: str | os.PathLike[str] | Query) -> Query:
    """Take `source` for a name from the library, or else a file, or else Cypher."""
    if isinstance(source, Query):
        return source
    if isinstance(source, str) and source.replace("-", "_") in library():
        return library()[source.replace("-", "_")]
    if not isinstance(source, str) or os.path.exists(source) or source.endswith(".cypher"):  # noqa: PTH110
        return Query(read_whole(Path(source)), Path(source))  # `Path.exists` would raise on a long query
    if re.fullmatch(r"[\w./-]+", source):
        raise InputError(
            f"{source!r} is no file, and no query of the library, where the nearest is "
            f"{nearest(source, library())!r}; see `ufp query --list`"
        )
    return Query(source)
