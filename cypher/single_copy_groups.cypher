// Single-copy groups: those with exactly one gene in each species of their level.
//
// $level  level = null  a node of the species tree; by default the root
MATCH (hog:UfpGroup)
WHERE hog.single_copy AND (hog.level = $level OR ($level IS NULL AND hog.id = hog.orthogroup))
RETURN hog.id AS group_id, hog.name AS name, hog.description AS description, hog.genes AS genes
ORDER BY group_id;
