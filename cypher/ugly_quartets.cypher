// Ugly quartets. The first edge x–y is u-fp: y pairs with both x and x2, but z with x2 alone.
//
//   x ── y ── x2 ── z      x and x2 are of one species; neither x–z nor y–z is reciprocal
//
// $family  family = null  only this family
// $a       gene = null    with $b: only where the two are x and y, in either order
// $b       gene = null
MATCH (x:Gene)
WHERE x.family = $family OR x.id = $a OR x.key = $a OR x.id = $b OR x.key = $b
   OR x.key >= CASE WHEN $family IS NULL AND $a IS NULL THEN '' END  // every gene, unless narrowed
MATCH (x)-[:BEST_MATCH]->(via:Gene)
WHERE ($a IS NULL OR $a IN [x.id, x.key] AND $b IN [via.id, via.key]
                  OR $b IN [x.id, x.key] AND $a IN [via.id, via.key])
MATCH (via)-[:BEST_MATCH]->(x2:Gene)
WHERE x2.species = x.species AND x2.key <> x.key
WITH DISTINCT x, x2  // many genes y share one x, x2 and z, so those come first
MATCH (x2)-[:BEST_MATCH]->(z:Gene)
WHERE z.species <> x.species AND EXISTS { MATCH (z)-[:BEST_MATCH]->(x2) }
  AND NOT (EXISTS { MATCH (x)-[:BEST_MATCH]->(z) } AND EXISTS { MATCH (z)-[:BEST_MATCH]->(x) })
WITH x, x2, collect(DISTINCT z.key) AS z_keys
MATCH (x)-[:BEST_MATCH]->(y:Gene)
WHERE y.species <> x.species
  AND ($a IS NULL OR $a IN [x.id, x.key] AND $b IN [y.id, y.key]
                  OR $b IN [x.id, x.key] AND $a IN [y.id, y.key])
  AND EXISTS { MATCH (y)-[:BEST_MATCH]->(x2) } AND EXISTS { MATCH (x2)-[:BEST_MATCH]->(y) }
  AND EXISTS { MATCH (y)-[:BEST_MATCH]->(x) }
UNWIND z_keys AS z_key
MATCH (z:Gene {key: z_key})
WHERE z.species <> y.species
  AND NOT (EXISTS { MATCH (y)-[:BEST_MATCH]->(z) } AND EXISTS { MATCH (z)-[:BEST_MATCH]->(y) })
WITH DISTINCT x, y, x2, z
RETURN x.id AS x, y.id AS y, x2.id AS x2, z.id AS z,
  x.species AS species_x, y.species AS species_y, z.species AS species_z, x.family AS family;
