// The rejected pairs: u-fp edges, pairs that age or gene order overrules, and overruled reciprocal best hits.
//
// $family      family = null   only this family
// $species_a   species = null  only pairs with a gene of this species
// $species_b   species = null  and with one of this
// $reason      good_quartet|ugly_quartet|hourglass_chain|overruled|divergence|gene_order = null
// $confidence  high|low = null
MATCH (a:Gene)
WHERE a.family = $family OR a.key >= CASE WHEN $family IS NULL THEN '' END  // every gene, unless narrowed
MATCH (a)-[r:BEST_MATCH|OVERRULED_HIT]->(b:Gene)
WHERE (a.species < b.species OR a.species = b.species AND a.key < b.key) AND NOT coalesce(r.ortholog, false)
  AND (r.confidence IS NOT NULL OR r.best_hit)
WITH DISTINCT a, b, r
MATCH (b)-[back:BEST_MATCH|OVERRULED_HIT]->(a)
WHERE r.reciprocal OR (back.confidence IS NOT NULL OR back.best_hit)
  AND NOT (EXISTS { MATCH (a)-[:BEST_MATCH]->(b) } AND EXISTS { MATCH (b)-[:BEST_MATCH]->(a) })
WITH DISTINCT a, b, coalesce(r.reason, 'overruled') AS reason, CASE
    WHEN r.reciprocal THEN r.confidence
    WHEN r.confidence = 'high' OR back.confidence = 'high' THEN 'high'
    ELSE 'low'
  END AS confidence, r.witness AS witness, coalesce(r.probability, back.probability) AS probability
WHERE (a.species = $species_a OR b.species = $species_a OR $species_a IS NULL)
  AND (a.species = $species_b OR b.species = $species_b OR $species_b IS NULL)
  AND (reason = $reason OR $reason IS NULL) AND (confidence = $confidence OR $confidence IS NULL)
OPTIONAL MATCH (a)-[d:CURATED]-(b)
RETURN DISTINCT a.id AS gene_a, a.species AS species_a, b.id AS gene_b, b.species AS species_b, reason, confidence,
  witness, a.family AS family,
  CASE WHEN d.ortholog THEN 'ortholog' WHEN NOT d.ortholog THEN 'paralog' END AS decision, probability,
  a.name AS name_a, b.name AS name_b
ORDER BY species_a, gene_a, species_b, gene_b;
