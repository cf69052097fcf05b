"""Keep the store in a Neo4j database."""
