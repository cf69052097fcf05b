# export NEO4J_PASSWORD=...   (eight characters or more)
# docker compose -f docker/compose.yaml run --rm ufp load hits.tsv --species species.tsv
name: ufp

services:
  neo4j:
    image: neo4j:5.26-community
    environment:
      # The image reads other NEO4J_ variables as settings, so the password goes in this one alone.
      NEO4J_AUTH: neo4j/${NEO4J_PASSWORD:?set NEO4J_PASSWORD}
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_server_memory_heap_max__size: 2G
    ports:
      - 127.0.0.1:7474:7474
      - 127.0.0.1:7687:7687
    volumes:
      - neo4j-data:/data
    healthcheck:
      test:
        - CMD-SHELL
        - NEO4J_USERNAME=neo4j NEO4J_PASSWORD="$${NEO4J_AUTH#*/}" cypher-shell 'RETURN 1'
      interval: 10s
      timeout: 20s
      retries: 12
      start_period: 30s
    restart: unless-stopped

  ufp:
    build: &image
      context: ..
      dockerfile: docker/Dockerfile
    profiles: [tools]
    depends_on: &neo4j
      neo4j:
        condition: service_healthy
    environment: &store
      UFP_STORE: bolt://neo4j:7687
      NEO4J_USERNAME: neo4j
      NEO4J_PASSWORD: ${NEO4J_PASSWORD:?set NEO4J_PASSWORD}
    volumes:
      - ${UFP_DATA:-..}:/data

  web:
    build: *image
    depends_on: *neo4j
    # Every request needs a token. Follow the link in the log, or set UFP_TOKEN. Add --public to let anyone read.
    command: [serve, --host, 0.0.0.0, --watch]
    environment:
      <<: *store
      UFP_TOKEN: ${UFP_TOKEN:-}
    ports:
      - 127.0.0.1:8000:8000
    volumes:
      - ${UFP_DATA:-..}:/data:ro
    restart: unless-stopped

volumes:
  neo4j-data:
