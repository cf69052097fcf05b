"""Find the hierarchical orthogroups: at each node of the species tree, the genes that were one gene there.

Orthologs link their genes at their species' common ancestor, and each node of a gene tree links its children
just above its own place in the species tree. A group is a connected component of the links at or below its
level. So the groups nest, and agree with the pairs.

A family and its `sister`, which a duplication parted in one estimated tree, are linked as a node's children
are. A gene without a best match is linked to a copy in its own genome, at the level above its species.
"""
