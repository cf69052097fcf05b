"""Find the hierarchical orthogroups: at each node of the species tree, the genes that were one gene there.

Orthologs link their genes at their species' common ancestor, and each node of a gene tree links its children
just above its own place in the species tree. A group is a connected component of the links at or below its
level. So the groups nest, and agree with the pairs. `docs/groups.md` has the method.
"""
