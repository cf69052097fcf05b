// The pairs that gene order overrules, with their witnesses.
// A witness has two genes, and then each neighbour that places one of them elsewhere, with its ortholog there.
//
// $family  family = null  only this family
MATCH (a:Gene)
WHERE a.family = $family OR a.key >= CASE WHEN $family IS NULL THEN '' END  // every gene, unless narrowed
MATCH (a)-[v:REJECTED]->(b:Gene)
WHERE v.reason = 'gene_order'
RETURN a.id AS gene_a, a.species AS species_a, a.contig AS contig_a, a.start AS start_a,
  b.id AS gene_b, b.species AS species_b, b.contig AS contig_b, b.start AS start_b, v.confidence AS confidence,
  v.probability AS probability, v.witness AS witness, a.family AS family, a.name AS name_a, b.name AS name_b
ORDER BY species_a, gene_a, species_b, gene_b;
