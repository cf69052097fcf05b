"""Read-only Cypher: the library, parameters, the guard against writes, and results."""
