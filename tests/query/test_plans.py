"""How `benchmarks/queries.py` reads Neo4j's plans. Only a large store shows which plans users will get."""

import pytest
from inputs import HOURGLASS, annotated
from queries import profile, scans

from orthodb_ufp import Database


@pytest.mark.neo4j
def test_a_query_of_the_whole_store_counts_as_a_scan(neo4j):
    with Database(neo4j.uri) as database:
        annotated(database, HOURGLASS)
    assert scans(profile(neo4j.uri, "hourglass_chains", {}))
