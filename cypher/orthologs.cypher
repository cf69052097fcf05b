// A gene's orthologs: its reciprocal best matches that nothing refutes, after the curators' decisions.
// Of several in one species, those whose gene_order is conserved kept the ancestral position.
//
// $gene     gene
// $species  species = null  only those in this species
MATCH (a:Gene)
WHERE a.id = $gene OR a.key = $gene
MATCH (a)-[v:ORTHOLOG]-(b:Gene)
WHERE b.species = $species OR $species IS NULL
OPTIONAL MATCH (a)-[r:BEST_MATCH]->(b)
RETURN DISTINCT a.id AS gene, a.species AS species, b.id AS ortholog, b.species AS ortholog_species,
  r.bitscore AS bitscore, v.basis AS basis, CASE WHEN v.basis = 'curated' THEN 'ortholog' END AS decision,
  v.probability AS probability, a.name AS name, b.name AS ortholog_name, b.description AS ortholog_description,
  r.gene_order AS gene_order
ORDER BY species, ortholog_species, ortholog;
