// Hourglasses. The edge x–y is u-fp, and no binary tree explains the family.
//
//   x ──── y      x and x2 are of one species, and y and y2 of another
//   ↓      ↓
//   y2 ─── x2
//
// $family  family = null  only this family
// $a       gene = null    with $b: only where the two are x and y, in either order
// $b       gene = null
MATCH (x:Gene)
WHERE x.family = $family OR x.id = $a OR x.key = $a OR x.id = $b OR x.key = $b
   OR x.key >= CASE WHEN $family IS NULL AND $a IS NULL THEN '' END  // every gene, unless narrowed
MATCH (x)-[:BEST_MATCH]->(y:Gene)
WHERE y.species <> x.species AND EXISTS { MATCH (y)-[:BEST_MATCH]->(x) } AND x.key < y.key
  AND ($a IS NULL OR $a IN [x.id, x.key] AND $b IN [y.id, y.key]
                  OR $b IN [x.id, x.key] AND $a IN [y.id, y.key])
WITH DISTINCT x, y
MATCH (x)-[:BEST_MATCH]->(y2:Gene)
WHERE y2.species = y.species AND NOT EXISTS { MATCH (y2)-[:BEST_MATCH]->(x) }
WITH DISTINCT x, y, y2
MATCH (y2)-[:BEST_MATCH]->(x2:Gene)
WHERE x2.species = x.species AND EXISTS { MATCH (x2)-[:BEST_MATCH]->(y2) }
  AND EXISTS { MATCH (y)-[:BEST_MATCH]->(x2) } AND NOT EXISTS { MATCH (x2)-[:BEST_MATCH]->(y) }
WITH DISTINCT x, y, x2, y2
RETURN x.id AS x, y.id AS y, x2.id AS x2, y2.id AS y2,
  x.species AS species_x, y.species AS species_y, x.family AS family;
