// The families with the most rejected pairs. A pair that spans two families counts for its first gene's.
//
// $limit  integer = 20  how many families
MATCH (a:Gene)-[v:REJECTED]->(:Gene)
WITH a.family AS family, count(*) AS rejections, count(CASE WHEN v.verdict = 'ufp' THEN 1 END) AS ufp
MATCH (f:UfpFamily)
WHERE f.id = family
RETURN family, rejections, ufp, rejections - ufp AS overruled, f.genes AS genes, f.species AS species,
  f.basis AS basis
ORDER BY rejections DESC, family
LIMIT $limit;
