// The groups that expanded on a branch: one gene at its upper end was duplicated on it.
//
// $branch  branch  the level or the species at its lower end
MATCH (hog:UfpGroup)
WHERE $branch IN hog.expanded
OPTIONAL MATCH (hog)<-[:WITHIN]-(og:UfpGroup {level: $branch})
WITH hog, count(og) AS groups
OPTIONAL MATCH (hog)<-[:IN_GROUP]-(g:Gene {species: $branch})
WITH hog, groups, count(g) AS genes
WITH hog.id AS id, hog.orthogroup AS orthogroup, hog.name AS name, hog.description AS description,
  groups + genes AS copies
RETURN id AS group_id, orthogroup, name, description, copies
ORDER BY copies DESC, group_id;
