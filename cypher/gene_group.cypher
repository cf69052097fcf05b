// A gene's group at each level, from the root down.
//
//   gene → its lowest group → … → its orthogroup, at the root
//
// $gene   gene
// $level  level = null  only this node of the species tree
MATCH (g:Gene)
WHERE g.id = $gene OR g.key = $gene
MATCH path = (g)-[:IN_GROUP]->(:UfpGroup)-[:WITHIN*0..]->(hog:UfpGroup)
WHERE hog.level = $level OR $level IS NULL
WITH g, hog, length(path) AS steps
RETURN g.id AS gene, hog.level AS level, hog.id AS group_id, hog.name AS name, hog.description AS description,
  hog.genes AS genes, hog.species AS species, hog.consistent AS consistent
ORDER BY gene, steps DESC, group_id;
