// Hourglasses with a right tail. The ends z and x are u-fp if they are reciprocal: see `ends_joined`.
//
//   x ──── y ← z      with no arc z → y2
//   ↓      ↓
//   y2 ─── x2
//
// Seen in a mirror, each is a row of `left_tailed_hourglasses`.
//
// $family  family = null  only this family
// $a       gene = null    with $b: only where the two are z and x, in either order
// $b       gene = null
MATCH (x:Gene)
WHERE x.family = $family OR x.id = $a OR x.key = $a OR x.id = $b OR x.key = $b
   OR x.key >= CASE WHEN $family IS NULL AND $a IS NULL THEN '' END  // every gene, unless narrowed
MATCH (x)-[:BEST_MATCH]->(y:Gene)
WHERE y.species <> x.species AND EXISTS { MATCH (y)-[:BEST_MATCH]->(x) }
WITH DISTINCT x, y
MATCH (x)-[:BEST_MATCH]->(y2:Gene)
WHERE y2.species = y.species AND NOT EXISTS { MATCH (y2)-[:BEST_MATCH]->(x) }
WITH DISTINCT x, y, y2
MATCH (y2)-[:BEST_MATCH]->(x2:Gene)
WHERE x2.species = x.species AND EXISTS { MATCH (x2)-[:BEST_MATCH]->(y2) }
  AND EXISTS { MATCH (y)-[:BEST_MATCH]->(x2) } AND NOT EXISTS { MATCH (x2)-[:BEST_MATCH]->(y) }
WITH DISTINCT x, y, x2, y2
MATCH (y)<-[:BEST_MATCH]-(z:Gene)
WHERE z.species <> y.species AND NOT EXISTS { MATCH (z)-[:BEST_MATCH]->(y2) }
  AND ($a IS NULL OR $a IN [z.id, z.key] AND $b IN [x.id, x.key]
                  OR $b IN [z.id, z.key] AND $a IN [x.id, x.key])
WITH DISTINCT x, y, x2, y2, z,
  z.species <> x.species AND EXISTS { MATCH (z)-[:BEST_MATCH]->(x) }
  AND EXISTS { MATCH (x)-[:BEST_MATCH]->(z) } AS ends_joined
RETURN x.id AS x, y.id AS y, z.id AS z, x2.id AS x2, y2.id AS y2, ends_joined,
  x.species AS species_x, y.species AS species_y, z.species AS species_z, x.family AS family;
