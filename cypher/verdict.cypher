// The final verdict on a pair, with its witness: ortholog, ufp or overruled.
// Any other pair is one-way, paralog or unrelated, or unknown if its genes are of one species.
//
// $a  gene
// $b  gene
MATCH (a:Gene)
WHERE a.id = $a OR a.key = $a
MATCH (b:Gene)
WHERE b.id = $b OR b.key = $b
OPTIONAL MATCH (a)-[v:ORTHOLOG|REJECTED]-(b)
OPTIONAL MATCH (a)-[r:BEST_MATCH]-(b)
OPTIONAL MATCH (a)-[hit:OVERRULED_HIT]-(b)
OPTIONAL MATCH (f:UfpFamily {id: a.family})
WITH a, b, v, r, hit, coalesce(b.family IN f.homologs, false) AS homologs,
  EXISTS { MATCH (a)-[:BEST_MATCH]->(x:Gene) WHERE x.species = b.species }
  OR EXISTS { MATCH (b)-[:BEST_MATCH]->(y:Gene) WHERE y.species = a.species } AS has_nearer
RETURN DISTINCT a.id AS a, a.species AS species_a, b.id AS b, b.species AS species_b, CASE
    WHEN v.basis IS NOT NULL THEN coalesce(v.verdict, 'ortholog')
    WHEN r IS NOT NULL THEN 'one-way'
    WHEN a.family = b.family OR hit IS NOT NULL OR homologs AND (a.species = b.species OR has_nearer) THEN 'paralog'
    WHEN a.species = b.species THEN 'unknown'
    ELSE 'unrelated'
  END AS verdict, v.reason AS reason, v.witness AS witness, v.confidence AS confidence,
  coalesce(v.basis, r.basis) AS basis,
  CASE WHEN v.basis = 'curated' THEN CASE WHEN v.verdict IS NULL THEN 'ortholog' ELSE 'paralog' END END AS decision,
  coalesce(v.probability, r.probability, hit.probability) AS probability, a.name AS name_a, b.name AS name_b,
  coalesce(r.gene_order, hit.gene_order) AS gene_order;
