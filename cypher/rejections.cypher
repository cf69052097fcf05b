// The rejected pairs: those that are u-fp or overruled, after the curators' decisions.
//
// $family      family = null   only this family
// $species_a   species = null  only pairs with a gene of this species
// $species_b   species = null  and with one of this
// $reason      good_quartet|ugly_quartet|hourglass_chain|nearer_relative|divergence|gene_order|transfer|repair|curated = null
// $confidence  high|low = null
MATCH (a:Gene)
WHERE a.family = $family OR a.key >= CASE WHEN $family IS NULL THEN '' END  // every gene, unless narrowed
MATCH (a)-[v:REJECTED]->(b:Gene)
WHERE (a.species = $species_a OR b.species = $species_a OR $species_a IS NULL)
  AND (a.species = $species_b OR b.species = $species_b OR $species_b IS NULL)
  AND (v.reason = $reason OR $reason IS NULL) AND (v.confidence = $confidence OR $confidence IS NULL)
RETURN a.id AS gene_a, a.species AS species_a, b.id AS gene_b, b.species AS species_b, v.reason AS reason,
  v.confidence AS confidence, v.witness AS witness, a.family AS family,
  CASE WHEN v.basis = 'curated' THEN 'paralog' END AS decision, v.probability AS probability,
  a.name AS name_a, b.name AS name_b
ORDER BY species_a, gene_a, species_b, gene_b;
