// The genes that are in no group.
//
// $species  species = null  only those of this species
MATCH (g:Gene)
WHERE g.key IS NOT NULL AND (g.species = $species OR $species IS NULL)
  AND NOT EXISTS { MATCH (g)-[:IN_GROUP]->(:UfpGroup) }
RETURN g.id AS gene, g.species AS species, g.name AS name, g.description AS description, g.family AS family
ORDER BY species, gene;
