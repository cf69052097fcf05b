"""The service for tests: as the real command, on a free loopback port."""

import os
import re
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import httpx
from inputs import GOOD_QUARTET, HOURGLASS, TRIO, UFP, write

TOKEN = "a-token-of-some-length"
BEARER = {"Authorization": f"Bearer {TOKEN}"}
SCRIPT, MARKS, FORMULA = "<script>alert(1)</script>", "sp|P1/a#b?c&d=%41+é", '=HYPERLINK("x")'
NAME = "<i>n</i>&amp;"
AWKWARD = {"x1": SCRIPT, "y1": MARKS, "x3": FORMULA, "z1": "<img src=x onerror=alert(2)>'\""}


@contextmanager
def serving(store, *flags, token=TOKEN):
    """Yields a client with the token. In the end, the log must hold no traceback."""
    command = [UFP, "serve", "--store", store, "--port", "0", *flags]
    log = Path("serve.log").absolute()
    with (
        log.open("w") as errors,
        subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=errors, text=True, env={**os.environ, "UFP_TOKEN": token}
        ) as process,
    ):
        try:
            line = process.stdout.readline()
            assert line.startswith("Serving"), log.read_text()
            address = line.split()[-1]
            with httpx.Client(base_url=address, headers=BEARER, timeout=120, trust_env=False) as client:
                yield client
        finally:
            process.terminate()
    assert "Traceback" not in log.read_text(), log.read_text()


def without_token(client):
    del client.headers["Authorization"]
    return client


def printed_link():
    """The one in the log of the last service that was started in this folder."""
    return re.search(r"\S+login#token=\S+", Path("serve.log").read_text())[0]


def api(client, route, **parameters):
    reply = client.get(f"/api/v1/{route}", params=parameters)
    assert reply.status_code == 200, reply.text
    return reply.json()


def decide(client, a, b, decision, **more):
    return client.post(
        "/api/v1/decisions", json={"a": a, "b": b, "decision": decision, **more}, headers=BEARER
    )


def soon(condition):
    """Its first true value. The limit leaves time to compile."""
    deadline = time.monotonic() + 180
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return value


def load_awkward(database):
    """A good quartet on SCRIPT and MARKS, an hourglass on FORMULA and y3, and three plain orthologs."""
    arcs = sorted(GOOD_QUARTET | HOURGLASS | TRIO)
    genes = sorted({gene for arc in arcs for gene in arc} | {"x9"})
    species = {"x": "<i>X</i> x", "y": "Y&y", "z": "z"}
    details = [("gene", "name", "description", "contig", "start", "end")]
    details += [(AWKWARD.get(it, it), NAME, SCRIPT + it, "<i>1", 1 + i, 99) for i, it in enumerate(genes)]
    database.load(
        annotations=write("genes.tsv", details),
        arcs=write("arcs.tsv", [[AWKWARD.get(gene, gene) for gene in arc] for arc in arcs]),
        species=write("species.tsv", [(AWKWARD.get(gene, gene), species[gene[0]]) for gene in genes]),
    )
    database.annotate()
