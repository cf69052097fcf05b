// Chains of two hourglasses. The ends x and z are u-fp if they are reciprocal: see `ends_joined`.
//
//   x ──── y       y2 ─── z      and the edge x ──── z2
//   ↓      ↓       ↓      ↓
//   y2 ─── x2      z2 ─── y
//
// $family  family = null  only this family
// $a       gene = null    with $b: only where the two are x and z, in either order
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
MATCH (y)-[:BEST_MATCH]->(z2:Gene)
WHERE z2.species <> x.species AND z2.species <> y.species AND EXISTS { MATCH (z2)-[:BEST_MATCH]->(y) }
  AND EXISTS { MATCH (y2)-[:BEST_MATCH]->(z2) } AND NOT EXISTS { MATCH (z2)-[:BEST_MATCH]->(y2) }
  AND EXISTS { MATCH (x)-[:BEST_MATCH]->(z2) } AND EXISTS { MATCH (z2)-[:BEST_MATCH]->(x) }
WITH DISTINCT x, y, x2, y2, z2
MATCH (y2)-[:BEST_MATCH]->(z:Gene)
WHERE z.species = z2.species AND EXISTS { MATCH (z)-[:BEST_MATCH]->(y2) }
  AND ($a IS NULL OR $a IN [x.id, x.key] AND $b IN [z.id, z.key]
                  OR $b IN [x.id, x.key] AND $a IN [z.id, z.key])
  AND EXISTS { MATCH (z)-[:BEST_MATCH]->(y) } AND NOT EXISTS { MATCH (y)-[:BEST_MATCH]->(z) }
  // With an edge z–x2 it is a chain from either end, and only one of the two is listed.
  AND (x.key < z.key OR NOT (EXISTS { MATCH (z)-[:BEST_MATCH]->(x2) } AND EXISTS { MATCH (x2)-[:BEST_MATCH]->(z) }))
WITH DISTINCT x, y, x2, y2, z2, z,
  EXISTS { MATCH (x)-[:BEST_MATCH]->(z) } AND EXISTS { MATCH (z)-[:BEST_MATCH]->(x) } AS ends_joined
RETURN x.id AS x, x2.id AS x2, y2.id AS y2, y.id AS y, z2.id AS z2, z.id AS z, ends_joined,
  x.species AS species_x, y.species AS species_y, z.species AS species_z, x.family AS family;
