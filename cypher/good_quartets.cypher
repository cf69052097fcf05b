// Good quartets. The middle edge x–y is u-fp: z and z2, of one species, witness the duplication.
//
//   z ── x ── y ── z2      with one-way arcs z → y and z2 → x
//
// $family  family = null  only this family
// $a       gene = null    with $b: only where the two are x and y, in either order
// $b       gene = null
MATCH (x:Gene)
WHERE x.family = $family OR x.id = $a OR x.key = $a OR x.id = $b OR x.key = $b
   OR x.key >= CASE WHEN $family IS NULL AND $a IS NULL THEN '' END  // every gene, unless narrowed
MATCH (x)-[:BEST_MATCH]->(y:Gene)
WHERE x.key < y.key AND x.species <> y.species
  AND ($a IS NULL OR $a IN [x.id, x.key] AND $b IN [y.id, y.key]
                  OR $b IN [x.id, x.key] AND $a IN [y.id, y.key])
  AND EXISTS { MATCH (y)-[:BEST_MATCH]->(x) }
WITH DISTINCT x, y
MATCH (x)-[:BEST_MATCH]->(z:Gene)
WHERE z.species <> x.species AND z.species <> y.species
  AND NOT EXISTS { MATCH (y)-[:BEST_MATCH]->(z) }
  AND EXISTS { MATCH (z)-[:BEST_MATCH]->(x) } AND EXISTS { MATCH (z)-[:BEST_MATCH]->(y) }
WITH DISTINCT x, y, z
MATCH (y)-[:BEST_MATCH]->(z2:Gene)
WHERE z2.species = z.species
  AND NOT EXISTS { MATCH (x)-[:BEST_MATCH]->(z2) }
  AND EXISTS { MATCH (z2)-[:BEST_MATCH]->(y) } AND EXISTS { MATCH (z2)-[:BEST_MATCH]->(x) }
WITH DISTINCT z, x, y, z2
RETURN z.id AS z, x.id AS x, y.id AS y, z2.id AS z2,
  x.species AS species_x, y.species AS species_y, z.species AS species_z, x.family AS family;
