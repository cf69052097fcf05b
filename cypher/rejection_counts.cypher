// Rejections by species pair, reason and confidence.
//
// $family  family = null  only this family
MATCH (a:Gene)
WHERE a.family = $family OR a.key >= CASE WHEN $family IS NULL THEN '' END  // every gene, unless narrowed
MATCH (a)-[v:REJECTED]->(b:Gene)
RETURN a.species AS species_a, b.species AS species_b, v.reason AS reason, v.confidence AS confidence,
  count(*) AS pairs
ORDER BY species_a, species_b, reason, confidence;
