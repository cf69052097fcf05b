// Hourglasses with a left tail. The ends z and y are u-fp if they are reciprocal: see `ends_joined`.
//
//   z → x ──── y      with no arc z → x2
//       ↓      ↓
//       y2 ─── x2
//
// Seen in a mirror, each is a row of `right_tailed_hourglasses`.
//
// $family  family = null  only this family
// $a       gene = null    with $b: only where the two are z and y, in either order
// $b       gene = null
MATCH (y:Gene)
WHERE y.family = $family OR y.id = $a OR y.key = $a OR y.id = $b OR y.key = $b
   OR y.key >= CASE WHEN $family IS NULL AND $a IS NULL THEN '' END  // every gene, unless narrowed
MATCH (y)-[:BEST_MATCH]->(x:Gene)
WHERE x.species <> y.species AND EXISTS { MATCH (x)-[:BEST_MATCH]->(y) }
WITH DISTINCT y, x
MATCH (y)-[:BEST_MATCH]->(x2:Gene)
WHERE x2.species = x.species AND NOT EXISTS { MATCH (x2)-[:BEST_MATCH]->(y) }
WITH DISTINCT y, x, x2
MATCH (x2)-[:BEST_MATCH]->(y2:Gene)
WHERE y2.species = y.species AND EXISTS { MATCH (y2)-[:BEST_MATCH]->(x2) }
  AND EXISTS { MATCH (x)-[:BEST_MATCH]->(y2) } AND NOT EXISTS { MATCH (y2)-[:BEST_MATCH]->(x) }
WITH DISTINCT y, x, y2, x2
MATCH (x)<-[:BEST_MATCH]-(z:Gene)
WHERE z.species <> x.species AND NOT EXISTS { MATCH (z)-[:BEST_MATCH]->(x2) }
  AND ($a IS NULL OR $a IN [z.id, z.key] AND $b IN [y.id, y.key]
                  OR $b IN [z.id, z.key] AND $a IN [y.id, y.key])
WITH DISTINCT x, y, x2, y2, z,
  z.species <> y.species AND EXISTS { MATCH (z)-[:BEST_MATCH]->(y) }
  AND EXISTS { MATCH (y)-[:BEST_MATCH]->(z) } AS ends_joined
RETURN z.id AS z, x.id AS x, y.id AS y, x2.id AS x2, y2.id AS y2, ends_joined,
  x.species AS species_x, y.species AS species_y, z.species AS species_z, x.family AS family;
