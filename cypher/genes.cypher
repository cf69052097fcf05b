// The genes, with their names, descriptions and positions.
//
// $name  name = null  only those with this ID, or with this name in any case
MATCH (g:Gene)
WHERE g.id = $name OR g.key = $name OR lower(g.name) = lower($name) OR $name IS NULL AND g.key IS NOT NULL
RETURN g.id AS gene, g.species AS species, g.name AS name, g.description AS description, g.contig AS contig,
  g.start AS start, g.`end` AS `end`, g.strand AS strand, g.family AS family
ORDER BY species, gene;
