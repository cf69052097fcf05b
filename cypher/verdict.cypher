// The verdict on a pair, with its witness: ortholog, ufp, overruled, one-way or unrelated.
// Before `ufp annotate` has seen its arcs, it is unlabelled. A curator's decision stands beside it.
//
// $a  gene
// $b  gene
MATCH (a:Gene)
WHERE a.id = $a OR a.key = $a
MATCH (b:Gene)
WHERE b.id = $b OR b.key = $b
OPTIONAL MATCH (a)-[r:BEST_MATCH]->(b)
OPTIONAL MATCH (b)-[back:BEST_MATCH]->(a)
OPTIONAL MATCH (a)-[hit:OVERRULED_HIT]->(b)
OPTIONAL MATCH (b)-[hit_back:OVERRULED_HIT]->(a)
WITH a, b, r, back, hit, hit_back, CASE
    WHEN r IS NOT NULL AND r.ortholog IS NULL OR back IS NOT NULL AND back.ortholog IS NULL THEN 'unlabelled'
    WHEN r.ortholog THEN 'ortholog'
    WHEN r.ufp THEN 'ufp'
    WHEN r.reciprocal THEN 'overruled'
    WHEN (r.best_hit OR hit.confidence IS NOT NULL) AND (back.best_hit OR hit_back.confidence IS NOT NULL)
      THEN 'overruled'
    WHEN r.ortholog IS NOT NULL OR back.ortholog IS NOT NULL THEN 'one-way'
    WHEN hit.confidence IS NOT NULL OR hit_back.confidence IS NOT NULL THEN 'overruled'
    ELSE 'unrelated'
  END AS verdict
OPTIONAL MATCH (a)-[d:CURATED]-(b)
RETURN DISTINCT a.id AS a, a.species AS species_a, b.id AS b, b.species AS species_b, verdict,
  r.reason AS reason, r.witness AS witness, CASE
    WHEN r.reciprocal OR verdict <> 'overruled' THEN r.confidence
    WHEN hit.confidence = 'high' OR hit_back.confidence = 'high' THEN 'high'
    ELSE 'low'
  END AS confidence, coalesce(r.basis, back.basis) AS basis,
  CASE WHEN d.ortholog THEN 'ortholog' WHEN NOT d.ortholog THEN 'paralog' END AS decision,
  coalesce(r.probability, back.probability, hit.probability, hit_back.probability) AS probability,
  a.name AS name_a, b.name AS name_b,
  coalesce(r.gene_order, back.gene_order, hit.gene_order, hit_back.gene_order) AS gene_order;
