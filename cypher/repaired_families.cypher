// The families that are no best match graph. Their labels are those of a nearby one.
MATCH (f:UfpFamily)
WHERE f.basis = 'repaired'
RETURN f.id AS family, f.genes AS genes, f.species AS species
ORDER BY genes DESC, family;
