// A family's size, basis and tree. Also whether it can have a binary tree, and fit a species tree.
//
// $family  family
MATCH (f:UfpFamily)
WHERE f.id = $family
RETURN f.id AS family, f.genes AS genes, f.species AS species, f.basis AS basis,
  f.hourglass_free AS hourglass_free, f.reconcilable AS reconcilable, f.tree AS tree, f.gene_tree AS gene_tree;
