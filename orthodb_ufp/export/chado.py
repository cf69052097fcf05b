"""Export a PostgreSQL script that adds the orthologs to Chado's `feature_relationship`."""

from collections.abc import Iterable, Iterator
from typing import BinaryIO

import polars as pl

from orthodb_ufp.export.selection import Selection
from orthodb_ufp.export.text import write_lines
from orthodb_ufp.store.snapshot import ENDS
from orthodb_ufp.work.chunks import in_even_chunks

ROWS_AT_ONCE = 1000

OPENING = """\
-- Orthologs from ufp. This only adds rows to feature_relationship, and is safe to run twice.
SET client_encoding = 'UTF8';
BEGIN;
SET LOCAL standard_conforming_strings = on;
CREATE TEMPORARY TABLE ufp_gene (gene integer PRIMARY KEY, uniquename text, species text) ON COMMIT DROP;
CREATE TEMPORARY TABLE ufp_pair (a integer, b integer) ON COMMIT DROP;"""

CLOSING = """\
ANALYZE ufp_gene, ufp_pair;

-- A species is the organism that has the most of its IDs. Of several features there, the gene counts.
CREATE TEMPORARY TABLE ufp_feature ON COMMIT DROP AS
WITH named AS (
    SELECT g.gene, g.species, f.feature_id, f.organism_id,
        f.type_id IN (SELECT cvterm_id FROM cvterm WHERE name = 'gene') AS is_gene
    FROM ufp_gene g JOIN feature f ON f.uniquename = g.uniquename AND NOT f.is_obsolete
), organisms AS (
    SELECT species, organism_id,
        rank() OVER (PARTITION BY species ORDER BY count(DISTINCT gene) DESC) AS place
    FROM named GROUP BY species, organism_id
), ranked AS (
    SELECT gene, feature_id, rank() OVER (PARTITION BY gene ORDER BY is_gene DESC) AS place
    FROM named JOIN organisms USING (species, organism_id) WHERE organisms.place = 1
)
SELECT gene, min(feature_id) AS feature_id FROM ranked WHERE place = 1 GROUP BY gene HAVING count(*) = 1;
ANALYZE ufp_feature;

DO $$
DECLARE
    term bigint;
    lacking record;
BEGIN
    SELECT min(cvterm_id) INTO term FROM cvterm JOIN cv USING (cv_id)
    WHERE cvterm.name = 'orthologous_to' AND lower(cv.name) IN ('sequence', 'so');
    IF term IS NULL THEN
        RAISE EXCEPTION 'the cv "sequence" has no term orthologous_to; load the Sequence Ontology first';
    END IF;

    FOR lacking IN SELECT * FROM ufp_gene g LEFT JOIN ufp_feature USING (gene)
    WHERE feature_id IS NULL ORDER BY gene LOOP
        RAISE WARNING 'left out % (%), which fits no feature or several', lacking.uniquename, lacking.species;
    END LOOP;

    INSERT INTO feature_relationship (subject_id, object_id, type_id)
    SELECT a.feature_id, b.feature_id, term
    FROM (SELECT a, b FROM ufp_pair UNION ALL SELECT b, a FROM ufp_pair) pair
    JOIN ufp_feature a ON a.gene = pair.a JOIN ufp_feature b ON b.gene = pair.b
    WHERE a.feature_id <> b.feature_id
    EXCEPT SELECT subject_id, object_id, type_id FROM feature_relationship WHERE type_id = term
    ORDER BY 1, 2;
END $$;
COMMIT;"""


def write(selection: Selection, output: BinaryIO) -> None:
    """Write the script."""
    write_lines(statements(selection), output)


def statements(selection: Selection) -> Iterator[str]:
    """Yield the statements that fill temporary tables, and then merge them into Chado's."""
    yield OPENING
    genes = selection.genes(selection.orthologs())
    quoted = "'" + pl.col("id", "species").str.replace_all("'", "''", literal=True) + "'"
    yield from inserts("ufp_gene", [genes.select("row", quoted.name.keep())])
    yield from inserts("ufp_pair", (it[ENDS] for it in selection.orthologs()))
    yield CLOSING


def inserts(table: str, chunks: Iterable[pl.DataFrame]) -> Iterator[str]:
    texts = (it.select(pl.concat_str(pl.all(), separator=", ")) for it in chunks)
    for chunk in in_even_chunks(texts, ROWS_AT_ONCE):
        yield f"INSERT INTO {table} VALUES\n(" + "),\n(".join(chunk.to_series()) + ");"
