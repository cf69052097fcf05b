// The genes of a group, at any level.
//
// $id  group  its ID, or a gene for that one's orthogroup
MATCH (hog:UfpGroup {id: $id})<-[:WITHIN*0..]-(:UfpGroup)<-[:IN_GROUP]-(g:Gene)
RETURN g.id AS gene, g.species AS species, g.name AS name, g.description AS description, g.family AS family
ORDER BY species, gene;
