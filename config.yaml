# ufp reads ./config.yaml, or the file given with --config. Flags and the environment override it.
# Every value below is the default. Relative paths count from this file's folder.

# A folder for the embedded store, or a Neo4j URI such as bolt://localhost:7687. Environment: UFP_STORE.
# Default: that of the one project in the working folder, or else ufp-store.
# store: results

# Each gene's species: a table of gene ID and species, or the folder of genomes.
# Default: species.tsv or proteomes/ beside the hits, or else the form of the IDs.
# species: proteomes/

# The columns of hits that have no header, in the aligner's own names. Default: the usual twelve.
# columns: qseqid sseqid bitscore

# A table of isoform and gene. A gene's isoforms count as one.
# isoforms: isoforms.tsv

# Genes' names, positions and isoforms that are not among the genomes: a file or a folder. See docs/genomes.md.
# annotations: annotations/

# Whether each protein counts as a gene of its own.
keep_isoforms: false

# Whether the genes' positions count as evidence. `--no-gene-order` turns that off.
gene_order: true

# Whether to go on although some pairs of species have no hits. Labels may then be false.
allow_incomplete: false

# In attach mode, whether to go on without the IDs that fit no node, or several.
skip_unmatched: false

# A species tree in Newick or NEXUS, in place of the one that ufp infers. It guides the gene trees, and
# a family is `reconcilable` only if it fits it.
# species_tree: species.nwk

# The species on one side of the root, joined by commas.
# outgroup: fir, elm

# tree: read best matches off a rooted gene tree for each family.
# best-hit: take the top hits as they are. Much less accurate.
method: tree

# A top hit scores at least this share of its query's best hit in the same species.
tolerance: 0.95

# Other values for the constants of the method. orthodb_ufp/model.py lists and explains them.
# model:
#   loss_cost: 2.3

# The threads that work on hits and families. Default: one for each core.
# threads: 8

# The memory for the aligner, and for hits and arcs; the rest waits on disk. Default: 500MB for each thread.
# See docs/scale.md.
# memory: 4GB

# Where it waits. Default: the system's temporary folder, or with a scheduler the working folder.
# scratch: /scratch

# The address, or the scheduler file, of a Dask cluster on which search, load and annotate run.
# scheduler: tcp://head:8786

# The file in which `ufp token` keeps the hashes of the curators' tokens, and from which `ufp serve` reads them.
# tokens: ufp-tokens.tsv

# For each species, where the page links its genes to. A pattern can hold {id}, {name} and {species}.
# '*' stands for all other species. Default: no links.
# links:
#   human: https://www.uniprot.org/uniprotkb/{id}
#   '*': https://www.ncbi.nlm.nih.gov/gene/?term={id}

neo4j:
  # Environment: NEO4J_USERNAME.
  username: neo4j
  # Better kept out of this file, in NEO4J_PASSWORD. Without one, ufp connects with no login.
  # password: ...
  # Environment: NEO4J_DATABASE. Default: the user's home database.
  # database: neo4j

# Put ufp's arcs between the gene nodes that a Neo4j database has already: see docs/integration.md#attach-mode.
# An embedded store passes over this section.
# attach:
#   # These three must be given: the genes' label, and the properties with the ID and the species.
#   label: Gene
#   id: primaryKey
#   species: name
#   # If the species is a property of another node: the relationship to it, in either direction, and its label.
#   species_via: FROM_SPECIES
#   species_label: Species
#   # If the hits name proteins: the property with their IDs, one or a list. If that is on another node:
#   # the relationship to it, in either direction, and its label.
#   protein_id: accession
#   protein_via: ENCODES
#   protein_label: Protein
#   # Your properties with a gene's name and description. Default: ufp keeps those of the annotations.
#   name: symbol
#   description: synopsis
#   # The type of your own ortholog calls, for `ufp audit`.
#   calls: ORTHOLOGOUS
#   # What stands before the names of ufp's properties on your genes and calls, and of its labels on its arcs.
#   prefix: ufp_
#   relationship_prefix: ''
#   # The relationship types.
#   best_match: BEST_MATCH
#   overruled_hit: OVERRULED_HIT
#   curated: CURATED
#   in_group: IN_GROUP
#   ortholog: ORTHOLOG
#   rejected: REJECTED
