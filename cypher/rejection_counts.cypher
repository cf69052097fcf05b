// Rejections by species pair, reason and confidence.
//
// $family  family = null  only this family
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
  END AS confidence
RETURN a.species AS species_a, b.species AS species_b, reason, confidence, count(*) AS pairs
ORDER BY species_a, species_b, reason, confidence;
