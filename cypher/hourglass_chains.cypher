// Chains of any length, from stored witnesses: one for each u-fp edge that no quartet proves.
//
//   witness: x, x1, x1', y1', …, xk', yk', yk, y      with x = x1 or y = yk where that end has no tail
//
// $family  family = null  only this family
// $a       gene = null    with $b: only where the two are the edge, in either order
// $b       gene = null
// $least   integer = 1    the fewest hourglasses in a chain
MATCH (x:Gene)
WHERE x.family = $family OR x.id = $a OR x.key = $a OR x.id = $b OR x.key = $b
   OR x.key >= CASE WHEN $family IS NULL AND $a IS NULL THEN '' END  // every gene, unless narrowed
MATCH (x)-[r:BEST_MATCH]->(y:Gene)
WHERE r.reason = 'hourglass_chain' AND x.key < y.key AND size(r.witness) >= 2 * $least + 4
  AND ($a IS NULL OR $a IN [x.id, x.key] AND $b IN [y.id, y.key]
                  OR $b IN [x.id, x.key] AND $a IN [y.id, y.key])
RETURN DISTINCT x.id AS x, y.id AS y, size(r.witness) / 2 - 2 AS hourglasses, r.witness AS witness,
  x.species AS species_x, y.species AS species_y, x.family AS family;
