# From the repository's root: docker build -f docker/Dockerfile -t ufp .
FROM python:3.12-slim

COPY pyproject.toml README.md LICENSE /src/
COPY orthodb_ufp /src/orthodb_ufp
COPY cypher /src/cypher
COPY examples /src/examples
RUN pip install --no-cache-dir '/src[web]' && rm -r /src

# This fills the cache of compiled code, which any user may then add to.
ENV NUMBA_CACHE_DIR=/var/cache/ufp
RUN ufp demo --compile --store /tmp/demo && rm -r /tmp/demo && chmod -R a+rwX "$NUMBA_CACHE_DIR"

RUN useradd --create-home --uid 1000 ufp && install -d -o ufp /data
USER ufp
WORKDIR /data
ENTRYPOINT ["ufp"]
CMD ["--help"]
