// Hourglasses with both tails. The ends z and w are u-fp if they are reciprocal: see `ends_joined`.
//
//   z → x ──── y ← w      with no arc z → x2 or w → y2
//       ↓      ↓
//       y2 ─── x2
//
// $family  family = null  only this family
// $a       gene = null    with $b: only where the two are z and w, in either order
// $b       gene = null
MATCH (start:Gene)
WHERE start.family = $family OR start.id = $a OR start.key = $a OR start.id = $b OR start.key = $b
   OR start.key >= CASE WHEN $family IS NULL AND $a IS NULL THEN '' END  // every gene, unless narrowed
MATCH (start)-[:BEST_MATCH]->(x:Gene)
WITH DISTINCT x
MATCH (x)-[:BEST_MATCH]->(y:Gene)
WHERE y.species <> x.species AND EXISTS { MATCH (y)-[:BEST_MATCH]->(x) } AND x.key < y.key
WITH DISTINCT x, y
MATCH (x)-[:BEST_MATCH]->(y2:Gene)
WHERE y2.species = y.species AND NOT EXISTS { MATCH (y2)-[:BEST_MATCH]->(x) }
WITH DISTINCT x, y, y2
MATCH (y2)-[:BEST_MATCH]->(x2:Gene)
WHERE x2.species = x.species AND EXISTS { MATCH (x2)-[:BEST_MATCH]->(y2) }
  AND EXISTS { MATCH (y)-[:BEST_MATCH]->(x2) } AND NOT EXISTS { MATCH (x2)-[:BEST_MATCH]->(y) }
WITH DISTINCT x, y, x2, y2
MATCH (x)<-[:BEST_MATCH]-(z:Gene)
WHERE z.species <> x.species AND NOT EXISTS { MATCH (z)-[:BEST_MATCH]->(x2) }
  AND ($a IS NULL OR $a IN [z.id, z.key] OR $b IN [z.id, z.key])
WITH DISTINCT x, y, x2, y2, z
MATCH (y)<-[:BEST_MATCH]-(w:Gene)
WHERE w.species <> y.species AND w.key <> z.key AND NOT EXISTS { MATCH (w)-[:BEST_MATCH]->(y2) }
  AND ($a IS NULL OR $a IN [z.id, z.key] AND $b IN [w.id, w.key]
                  OR $b IN [z.id, z.key] AND $a IN [w.id, w.key])
WITH DISTINCT x, y, x2, y2, z, w,
  z.species <> w.species AND EXISTS { MATCH (z)-[:BEST_MATCH]->(w) }
  AND EXISTS { MATCH (w)-[:BEST_MATCH]->(z) } AS ends_joined
RETURN z.id AS z, x.id AS x, y.id AS y, w.id AS w, x2.id AS x2, y2.id AS y2, ends_joined,
  x.species AS species_x, y.species AS species_y, z.species AS species_z, w.species AS species_w,
  x.family AS family;
