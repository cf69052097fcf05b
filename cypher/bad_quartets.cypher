// Bad quartets. The first edges z–x and y–z2 are u-fp, while x and y may well be orthologs.
//
//   z ── x ── y ── z2      with one-way arcs x → z2 and y → z; z and z2 are of one species
//
// $family  family = null  only this family
// $a       gene = null    with $b: only where the two are a first edge, in either order
// $b       gene = null
MATCH (z:Gene)
WHERE z.family = $family OR z.id = $a OR z.key = $a OR z.id = $b OR z.key = $b
   OR z.key >= CASE WHEN $family IS NULL AND $a IS NULL THEN '' END  // every gene, unless narrowed
MATCH (z)-[:BEST_MATCH]->(x:Gene)
WHERE x.species <> z.species
  AND ($a IS NULL OR $a IN [z.id, z.key] AND $b IN [x.id, x.key]
                  OR $b IN [z.id, z.key] AND $a IN [x.id, x.key])
  AND EXISTS { MATCH (x)-[:BEST_MATCH]->(z) }
WITH DISTINCT z, x
MATCH (x)-[:BEST_MATCH]->(z2:Gene)
WHERE z2.species = z.species AND NOT EXISTS { MATCH (z2)-[:BEST_MATCH]->(x) }
WITH DISTINCT z, x, z2
MATCH (z2)-[:BEST_MATCH]->(y:Gene)
WHERE y.species <> z.species AND y.species <> x.species
  AND ($a IS NOT NULL OR x.key < y.key)  // an edge that was asked for settles which end comes first
  AND EXISTS { MATCH (y)-[:BEST_MATCH]->(z2) }
  AND EXISTS { MATCH (x)-[:BEST_MATCH]->(y) } AND EXISTS { MATCH (y)-[:BEST_MATCH]->(x) }
  AND EXISTS { MATCH (y)-[:BEST_MATCH]->(z) } AND NOT EXISTS { MATCH (z)-[:BEST_MATCH]->(y) }
WITH DISTINCT z, x, y, z2
RETURN z.id AS z, x.id AS x, y.id AS y, z2.id AS z2,
  x.species AS species_x, y.species AS species_y, z.species AS species_z, x.family AS family;
