// The groups whose orthologs fit no gene tree within the species tree, as after some decisions or edits.
MATCH (hog:UfpGroup)
WHERE NOT hog.consistent
RETURN hog.id AS group_id, hog.level AS level, hog.orthogroup AS orthogroup, hog.name AS name, hog.genes AS genes
ORDER BY orthogroup, level, group_id;
