"""Run read-only Cypher: the library's queries or a user's, with parameters and a guard against writes."""
