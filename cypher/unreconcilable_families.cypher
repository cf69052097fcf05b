// The families that fit no species tree. With `--species-tree`, those that do not fit the given one.
MATCH (f:UfpFamily)
WHERE f.basis IS NOT NULL AND NOT f.reconcilable
RETURN f.id AS family, f.genes AS genes, f.species AS species, f.basis AS basis
ORDER BY genes DESC, family;
