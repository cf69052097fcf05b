// Lineage-specific expansions: sets of genes of one species that are all orthologs of one gene.
//
//   outside ── copy, copy, copy      the copies arose after their species parted from that of `outside`
//
// `gene` is one of the copies, and `orthologs` of `outside` lists them all. The set is seen from
// `other_species` species: the more, the more recent it is.
//
// $family   family = null   only this family
// $species  species = null  only expansions in this species
// $least    integer = 3     the fewest copies
MATCH (a:Gene)
WHERE a.family = $family OR a.key >= CASE WHEN $family IS NULL THEN '' END  // every gene, unless narrowed
MATCH (a)-[:ORTHOLOG]-(b:Gene)
WHERE b.species = $species OR $species IS NULL
WITH DISTINCT a, b
WITH a, b.species AS species, count(*) AS copies, min(b.id) AS gene, max(b.id) AS last
WHERE copies >= $least
WITH a.family AS family, species, copies, gene, last, min(a.id) AS outside,
  count(DISTINCT a.species) AS other_species
RETURN family, species, copies, gene, outside, other_species
ORDER BY copies DESC, family, species, gene, outside;
