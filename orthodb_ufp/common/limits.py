"""Set the sizes past which ufp refuses its input. `docs/input.md` lists them for users."""

LONGEST_LINE = 10_000_000
"""In characters. It also bounds the files that are read whole: a tree, a query, the settings."""

LONGEST_NAME = 1_000
"""Bytes in a gene's ID or a species' name. Neo4j cannot index a key of more than 8 kB."""

DEEPEST_JSON = 1_000
DEEPEST_TREE = 10_000
DEEPEST_XML = 100
DEEPEST_FOLDER = 20
DEEPEST_FEATURE = 10
"""Steps from a feature of a GFF3 file up to its gene."""

LARGEST_EXPANSION = 250
FREE_EXPANSION = 1 << 25
"""Compressed input may grow by that factor, plus this many bytes."""

LARGEST_LABELLED = 100_000
"""Genes that arcs join into one family."""

LONGEST_NOTE = 10_000
"""Characters in a curator's note."""

MOST_NAMES = 100_000
"""Names in a list of genes to look up."""

MOST_PLACED, LONGEST_PLACED = 200_000, 100_000
"""Proteins to place at once, and residues in one."""

DEEPEST_TERM = 64
"""The Gene Ontology nests about twenty deep."""
