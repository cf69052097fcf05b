// The groups that were lost on a branch: a gene at its upper end has no descendant below it.
//
// $branch  branch  the level or the species at its lower end
MATCH (hog:UfpGroup)
WHERE $branch IN hog.lost
RETURN hog.id AS group_id, hog.orthogroup AS orthogroup, hog.name AS name, hog.description AS description,
  hog.genes AS genes, hog.species AS species
ORDER BY species DESC, group_id;
