# From the repository's root: docker build -f docker/Dockerfile -t orthodb-ufp:2.0.0 .
FROM python:3.12-slim

# Nextflow watches a task with ps.
RUN apt-get update && apt-get install -y --no-install-recommends diamond-aligner procps && rm -r /var/lib/apt/lists/*

COPY pyproject.toml README.md LICENSE /src/
COPY orthodb_ufp /src/orthodb_ufp
COPY cypher /src/cypher
COPY examples /src/examples
RUN pip install --no-cache-dir '/src[cypher,web]' && rm -r /src

# Apptainer mounts the user's home, whose Python packages must stay out.
ENV PYTHONNOUSERSITE=1

# This fills the cache of compiled code, which any user may add to. On a read-only image, ufp uses the home or /tmp.
ENV NUMBA_CACHE_DIR=/var/cache/ufp
RUN ufp demo --compile --store /tmp/demo && rm -r /tmp/demo && chmod -R a+rwX "$NUMBA_CACHE_DIR"

RUN useradd --create-home --uid 1000 ufp && install -d -o ufp /data
USER ufp
WORKDIR /data
ENTRYPOINT ["ufp"]
CMD ["--help"]
