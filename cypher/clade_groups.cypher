// The orthogroups that are found only in a clade. `origin` is the branch on which each was gained.
//
// $level  level  the clade's node in the species tree
MATCH (hog:UfpGroup {level: $level})
WITH hog.orthogroup AS root, sum(hog.genes) AS inside
MATCH (og:UfpGroup)
WHERE og.id = root AND og.genes = inside
RETURN og.id AS orthogroup, og.name AS name, og.description AS description, og.genes AS genes,
  og.species AS species, og.origin AS origin
ORDER BY species DESC, orthogroup;
