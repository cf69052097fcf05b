"""Run a query on a store."""

import logging
from collections.abc import Iterator, Mapping
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, NamedTuple

from orthodb_ufp.answers.query.answerable import READS_VERDICTS, require_answerable
from orthodb_ufp.answers.query.guard import read_only_text
from orthodb_ufp.answers.query.library import Query
from orthodb_ufp.answers.query.naming import SCOPING, as_stored
from orthodb_ufp.answers.query.parameters import bind
from orthodb_ufp.common.config import Attach
from orthodb_ufp.errors import InputError, StoreError, UfpError, empty_store
from orthodb_ufp.steps.annotation.readiness import require_whole
from orthodb_ufp.steps.groups.levels import Levels, stored_levels
from orthodb_ufp.storage import Store
from orthodb_ufp.storage.cypher_syntax import inline_parameters
from orthodb_ufp.storage.mapping import to_host_names
from orthodb_ufp.storage.species_history import describe_weak_clades

if TYPE_CHECKING:
    import pyarrow as pa

log = logging.getLogger(__name__)


class Result(NamedTuple):
    """A result holds the answer to a query.

    Attributes:
        columns: The names of the columns.
        rows: The rows, which can be read once, while the database is open. A node or relationship is a dict.
    """

    columns: list[str]
    rows: Iterator[tuple[Any, ...]]

    def to_arrow(self) -> "pa.Table":
        """Read the rows that are left into a table.

        Returns:
            An Arrow table with the result's columns.

        Raises:
            UfpError: A column has values of several types.

        Example:
            >>> database.query("orthologs", {"gene": "birch12"}).to_arrow().num_rows
            7
        """
        import pyarrow as pa

        values = list(zip(*self.rows, strict=True)) or [()] * len(self.columns)
        try:
            return pa.Table.from_arrays([pa.array(column) for column in values], self.columns)
        except pa.ArrowException as error:
            raise UfpError(
                f"the rows fit no Arrow table, as a column has no single plain type: {error}; "
                "read `rows` instead"
            ) from None


def pasteable_cypher(query: Query, parameters: Mapping[str, Any], attach: Attach | None) -> str:
    """Write values in place of the parameters, but for those that have neither a value nor a default."""
    read_only_text(query)
    text = to_host_names(query.text, attach, only_reads=True) if query.in_library else query.text
    return inline_parameters(text, bind(query, parameters, partly=True))


def level_names(query: Query, values: Mapping[str, Any], levels: Levels | None) -> dict[str, str]:
    """Spell each level and branch among the values as the groups do."""
    if levels is None:
        raise StoreError("the store has no groups yet; run `ufp annotate`")
    return {
        name: levels.names[levels.find(values[name], is_branch=it.type == "branch")]
        for name, it in query.declared.items()
        if it.type in ("level", "branch") and values[name] is not None
    }


def run_query(store: Store, query: Query, parameters: Mapping[str, Any], timeout: float) -> Result:
    """Check and run a query."""
    if not 0 <= timeout < 1e9:
        raise InputError(f"the time limit is a number of seconds, or 0 for none, not {timeout}")
    text, values = read_only_text(query), bind(query, parameters)
    run = store.read_run()
    if run is None and not store.species():
        raise empty_store(store.name)
    require_whole(run)
    values = as_stored(store, query, values)
    require_answerable(store, run, query, values)
    if query.in_library and "UfpGroup" in text:
        values |= level_names(query, values, stored_levels(run))
        for sentence in (
            describe_weak_clades(run) if any(it.type == "branch" for it in query.declared.values()) else ()
        ):
            log.info(sentence)
    # The library's queries look no further than the genes, families and groups that they name.
    named = (values.get(name) for name, parameter in query.declared.items() if parameter.type in SCOPING)
    scope = [value for value in named if value is not None and query.in_library]
    renamed = to_host_names(text, store.attach, only_reads=True)
    if query.in_library and READS_VERDICTS.search(text) and not store.states_verdicts():
        rows = on_fresh_verdicts(store, text, values, timeout)
    else:
        asked = renamed if query.in_library else text
        rows = store.query(asked, values, timeout, scope, is_users=not query.in_library)
    columns, first = list(next(rows)), list(islice(rows, 1))
    if not first and not query.in_library and renamed != text:
        log.warning(
            "Nothing matched. With the names that ufp has in this database, that reads:\n%s", renamed.strip()
        )
    return Result(columns, chain(first, rows))


def on_fresh_verdicts(
    store: Store, text: str, values: Mapping[str, Any], timeout: float
) -> Iterator[tuple[Any, ...]]:
    """Run a query of the library in an index of its own, as the store's verdicts await `ufp annotate`."""
    from orthodb_ufp.storage.embedded.querying import in_this_process, run_cypher

    return run_cypher(in_this_process(store.read(), text), text, values, timeout)
