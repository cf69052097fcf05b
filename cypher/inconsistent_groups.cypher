// Groups that no gene tree allows: none fits both their orthologs and the species tree.
MATCH (hog:UfpGroup)
WHERE NOT hog.consistent
RETURN hog.id AS group_id, hog.level AS level, hog.orthogroup AS orthogroup, hog.name AS name, hog.genes AS genes
ORDER BY orthogroup, level, group_id;
