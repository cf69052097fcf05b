// The families with the most rejected pairs. A pair that spans two families counts for its first gene's.
//
// $limit  integer = 20  how many families
MATCH (a:Gene)-[r:BEST_MATCH|OVERRULED_HIT]->(b:Gene)
WHERE (a.species < b.species OR a.species = b.species AND a.key < b.key) AND NOT coalesce(r.ortholog, false)
  AND (r.confidence IS NOT NULL OR r.best_hit)
WITH DISTINCT a, b, r
MATCH (b)-[back:BEST_MATCH|OVERRULED_HIT]->(a)
WHERE r.reciprocal OR (back.confidence IS NOT NULL OR back.best_hit)
  AND NOT (EXISTS { MATCH (a)-[:BEST_MATCH]->(b) } AND EXISTS { MATCH (b)-[:BEST_MATCH]->(a) })
WITH DISTINCT a, b, coalesce(r.ufp, false) AS ufp
WITH a.family AS family, count(*) AS rejections, count(CASE WHEN ufp THEN 1 END) AS ufp
MATCH (f:UfpFamily)
WHERE f.id = family
RETURN family, rejections, ufp, rejections - ufp AS overruled, f.genes AS genes, f.species AS species,
  f.basis AS basis
ORDER BY rejections DESC, family
LIMIT $limit;
