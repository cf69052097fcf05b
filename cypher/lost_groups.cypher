// The groups that were lost on a branch: a gene at its upper end has no descendant below it.
//
// `lost` is `family` if no gene of the orthogroup is left below the branch, and `copy` if a paralog is.
//
// $branch  branch  the level or the species at its lower end
MATCH (one:UfpGroup)
WHERE $branch IN one.lost
WITH DISTINCT one.level AS level
MATCH (hog:UfpGroup)
WHERE hog.level = level
WITH hog.orthogroup AS orthogroup, count(hog) AS copies,
  collect(CASE WHEN $branch IN hog.lost THEN hog.id END) AS ids
UNWIND ids AS id
MATCH (gone:UfpGroup {id: id})
RETURN gone.id AS group_id, orthogroup, gone.name AS name, gone.description AS description,
  gone.genes AS genes, gone.species AS species, CASE WHEN size(ids) = copies THEN 'family' ELSE 'copy' END AS lost
ORDER BY species DESC, group_id;
