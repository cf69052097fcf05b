// One-to-one orthologs of two species: neither gene has a second ortholog in the other's species.
//
// $species_a  species
// $species_b  species
MATCH (a:Gene)-[v:ORTHOLOG]-(b:Gene)
WHERE a.species = $species_a AND b.species = $species_b AND v.relation = '1:1'
RETURN a.id AS gene_a, b.id AS gene_b, v.basis AS basis, a.family AS family,
  v.probability AS probability, a.name AS name_a, b.name AS name_b
ORDER BY gene_a;
