// The database's own calls that are doubtful. `ufp audit` writes these fields, with `attach.calls`.
//
//   gene_a ── gene_b      witness: a motif, the neighbours, or a gene and its nearer relative
//
// $name     name = null     only calls of a gene with this ID, or with this name in any case
// $species  species = null  only calls with a gene of this species
MATCH (x:Gene)-[c:ORTHOLOGOUS]->(y:Gene)
WHERE c.ufp_audit = 'doubtful' AND NOT EXISTS { MATCH (x)-[:CURATED]-(y) }  // a decision counts at once
  AND (x.species = $species OR y.species = $species OR $species IS NULL)
  AND (x.id = $name OR y.id = $name OR lower(x.name) = lower($name) OR lower(y.name) = lower($name)
    OR $name IS NULL)
  AND (x.key <= y.key OR NOT EXISTS { MATCH (y)-[:ORTHOLOGOUS]->(x) })  // once, if it is stored both ways
RETURN DISTINCT x.id AS gene_a, x.name AS name_a, x.species AS species_a, y.id AS gene_b, y.name AS name_b,
  y.species AS species_b, c.ufp_probability AS probability, c.ufp_reason AS reason, c.ufp_witness AS witness,
  c.ufp_bitscore AS bitscore, c.ufp_nearer_bitscore AS nearer_bitscore, c.ufp_decision AS decision
ORDER BY species_a, gene_a, species_b, gene_b;
