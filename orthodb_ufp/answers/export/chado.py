"""Export a PostgreSQL script that brings the orthologs in Chado's `feature_relationship` up to date."""

from collections.abc import Iterable, Iterator, Sequence
from typing import BinaryIO

import polars as pl

from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.answers.export.text import write_lines
from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.work.chunks import in_even_chunks

ROWS_AT_ONCE = 1000

OPENING = """\
-- Orthologs from ufp. In feature_relationship, this adds and deletes only rows whose value is 'ufp'.
SET client_encoding = 'UTF8';
BEGIN;
SET LOCAL standard_conforming_strings = on;
CREATE TEMPORARY TABLE ufp_gene (
    gene integer PRIMARY KEY, uniquename text, species text, in_species boolean, in_family boolean
) ON COMMIT DROP;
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
CREATE TEMPORARY TABLE ufp_organism ON COMMIT DROP AS
SELECT DISTINCT organism_id, in_species
FROM ufp_gene JOIN ufp_feature USING (gene) JOIN feature USING (feature_id);
CREATE TEMPORARY TABLE ufp_row ON COMMIT DROP AS
SELECT a.feature_id AS subject_id, b.feature_id AS object_id
FROM (SELECT a, b FROM ufp_pair UNION ALL SELECT b, a FROM ufp_pair) pair
JOIN ufp_feature a ON a.gene = pair.a JOIN ufp_feature b ON b.gene = pair.b
WHERE a.feature_id <> b.feature_id;
ANALYZE ufp_feature, ufp_organism, ufp_row;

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
    WHERE feature_id IS NULL AND gene IN (SELECT a FROM ufp_pair UNION SELECT b FROM ufp_pair)
    ORDER BY gene LOOP
        RAISE WARNING 'left out % (%), which fits no feature or several', lacking.uniquename, lacking.species;
    END LOOP;

    DELETE FROM feature_relationship r USING feature a, feature b
    WHERE r.type_id = term AND r.value = 'ufp' AND a.feature_id = r.subject_id AND b.feature_id = r.object_id
        AND ({chosen})
        AND NOT EXISTS (SELECT FROM ufp_row WHERE subject_id = r.subject_id AND object_id = r.object_id);
    INSERT INTO feature_relationship (subject_id, object_id, type_id, value)
    SELECT subject_id, object_id, term, 'ufp' FROM (
        SELECT subject_id, object_id FROM ufp_row
        EXCEPT SELECT subject_id, object_id FROM feature_relationship WHERE type_id = term
    ) added ORDER BY 1, 2;
END $$;
COMMIT;"""


def write(selection: Selection, output: BinaryIO) -> None:
    """Write the script."""
    write_lines(statements(selection), output)


def statements(selection: Selection) -> Iterator[str]:
    """Yield the statements that fill temporary tables, and then merge them into Chado's."""
    yield OPENING
    genes = selection.snapshot.genes.with_row_index("row")
    species = selection.scope
    quoted = "'" + pl.col("id", "species").str.replace_all("'", "''", literal=True) + "'"
    marks = {
        "in_species": pl.col("species").is_in(species or selection.snapshot.species),
        "in_family": pl.col("family").is_in(selection.families).fill_null(False),
    }
    yield from inserts("ufp_gene", [genes.select("row", quoted.name.keep(), **marks)])
    yield from inserts("ufp_pair", (it[ENDS] for it in selection.orthologs()))
    yield CLOSING.format(chosen=chosen_rows(species, selection.families))


def chosen_rows(species: Sequence[str], families: Sequence[str]) -> str:
    """Write the test that this export speaks for the pair of the features `a` and `b`.

    It goes by their organisms, so that it also finds the rows of a gene that has left the store.
    """
    known = "{}.organism_id IN (SELECT organism_id FROM ufp_organism)"
    named = "{}.organism_id IN (SELECT organism_id FROM ufp_organism WHERE in_species)"
    either = " OR " if len(set(species)) == 1 else " AND "
    tests = [*map(known.format, "ab"), f"({either.join(map(named.format, 'ab'))})"]
    if families:
        member = (
            "{}.feature_id IN (SELECT feature_id FROM ufp_feature JOIN ufp_gene USING (gene) WHERE in_family)"
        )
        tests += map(member.format, "ab")
    return " AND ".join(tests)


def inserts(table: str, chunks: Iterable[pl.DataFrame]) -> Iterator[str]:
    texts = (it.select(pl.concat_str(pl.all(), separator=", ")) for it in chunks)
    for chunk in in_even_chunks(texts, ROWS_AT_ONCE):
        yield f"INSERT INTO {table} VALUES\n(" + "),\n(".join(chunk.to_series()) + ");"
