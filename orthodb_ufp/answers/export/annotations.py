"""Write one species' carried functions as GAF, or into its own GFF3 file."""

import logging
import re
from datetime import date
from typing import Any, BinaryIO

import polars as pl

from orthodb_ufp.answers.export.functions import carried_functions
from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.answers.export.text import write_tsv
from orthodb_ufp.common.text.reading import open_text
from orthodb_ufp.errors import InputError
from orthodb_ufp.input.genomes.formats.features import gene_lines, loci_of
from orthodb_ufp.input.genomes.formats.gff import read_features
from orthodb_ufp.input.ontology import Ontology

log = logging.getLogger(__name__)

RELATIONS = {"F": "enables", "P": "involved_in", "C": "located_in"}
COMPLEX, IN_COMPLEX = "GO:0032991", "part_of"
"""A gene is part of any kind of protein-containing complex, and not located in it."""

REFERENCE = "DOI:10.1007/s00285-021-01564-8"
RESERVED = re.compile(r"[\x00-\x1f\x7f%;=&,]")
"""GFF3 has these percent-encoded in an attribute's value."""


def write_gaf(selection: Selection, output: BinaryIO) -> None:
    """Write a line of GAF 2.2 for each carried term, as inferred by a program from its source genes."""
    options = selection.options
    assert options.ontology
    ontology = Ontology(options.ontology)
    genes = carried_functions(selection)
    given = genes["row", "go"].explode("go", empty_as_null=False).drop_nulls()
    if unknown := given.join(ontology.names, left_on="go", right_on="given", how="anti")["go"].n_unique():
        log.warning(
            "Terms that are obsolete or not in the ontology, and so are left out: %s.", f"{unknown:,}"
        )
    rows = (
        ontology.current(given)
        .join(ontology.terms, on="go")
        .join(genes.drop("go"), on="row")
        .sort("row", "go")
    )
    lineages = ontology.with_ancestors(rows.select("go", own="go"))
    is_complex = pl.col("go").is_in(lineages.filter(go=COMPLEX)["own"].implode())
    day = date.today().isoformat()
    columns = [
        pl.lit("ufp"),
        pl.col("gene"),
        pl.coalesce("own_name", "name", "gene"),
        pl.when(is_complex).then(pl.lit(IN_COMPLEX)).otherwise(pl.col("aspect").replace(RELATIONS)),
        pl.col("go"),
        pl.lit(REFERENCE),
        pl.lit("IEA"),
        pl.col("source").list.eval("ufp:" + pl.element().str.replace_all(r"[|,\s]", "_")).list.join("|"),
        pl.col("aspect"),
        pl.col("description"),
        pl.lit(None),
        pl.lit("protein"),
        pl.lit(f"taxon:{options.taxon}"),
        pl.lit(day.replace("-", "")),
        pl.lit("ufp"),
        pl.lit(None),
        pl.lit(None),
    ]
    output.write(f"!gaf-version: 2.2\n!generated-by: ufp\n!date-generated: {day}\n".encode())
    write_tsv(rows.select(cell.alias(str(place)) for place, cell in enumerate(columns)), output, header=False)


def write_gff3(selection: Selection, output: BinaryIO) -> None:
    """Copy the GFF3 file, and add to each gene's line the attributes that it lacks."""
    path = selection.options.gff
    assert path
    genes, features = carried_functions(selection), read_features(path)
    names = selection.snapshot.genes.select(protein=pl.concat_list("id", pl.col("aliases").fill_null([])))
    named = (
        genes["row"].to_frame().hstack(names[genes["row"].to_numpy()]).explode("protein", empty_as_null=False)
    )
    loci = named.join(loci_of(features, path), on="protein").sort("rank", "gene", nulls_last=True)
    lines = loci.unique("row", keep="first").join(gene_lines(features, path), on="gene")["row", "line"]
    if lines.is_empty():
        raise InputError(f"has no gene of {selection.species[0]}; give that species' own GFF3 file", path)
    if lacking := len(genes) - len(lines):
        log.warning("Genes of %s that are not in %s: %s.", selection.species[0], path.name, f"{lacking:,}")
    carried = genes.drop_nulls("source").join(lines, on="row").sort("row").unique("line", keep="first")
    additions = {row["line"]: attributes_of(row) for row in carried.iter_rows(named=True)}
    with open_text(path) as file:
        file.reconfigure(newline="")
        for number, line in enumerate(file, 1):
            if number in additions and not re.search(r"\t\s*\w+=", line):
                raise InputError(
                    "has no attributes as GFF3 writes them; convert GTF to GFF3 first", path, number
                )
            output.write((with_attributes(line, additions[number]) if number in additions else line).encode())


def attributes_of(row: dict[str, Any]) -> dict[str, str]:
    values = {
        "Name": [row["name"]],
        "description": [row["description"]],
        "Ontology_term": row["go"] or [],
        "ortholog": row["source"],
        "ortholog_name": row["source_name"],
        "ortholog_species": [row["source_species"]],
        "ortholog_relation": [row["relation"]],
        "ortholog_probability": [row["probability"]],
    }
    return {
        name: ",".join(RESERVED.sub(lambda mark: f"%{ord(mark[0]):02X}", str(value)) for value in own)
        for name, own in values.items()
        if own and None not in own
    }


def with_attributes(line: str, attributes: dict[str, str]) -> str:
    """Add to a line the attributes that it lacks. One that has been given an ortholog stays as it is."""
    text = line.rstrip()
    present = set(re.findall(r"[\t;]\s*(\w+)=", text))
    if "ortholog" in present:
        return line
    added = ";".join(f"{name}={value}" for name, value in attributes.items() if name not in present)
    return text + ";" * (not text.endswith(";")) + added + line[len(text) :]
