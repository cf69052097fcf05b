"""The service behind nginx, as the manual sets it up."""

import re
import shutil
import ssl
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
from certificates import make_certificate
from inputs import GOOD_QUARTET, REPOSITORY, annotated
from neo4j_server import free_port
from serving import TOKEN, serving, soon

from orthodb_ufp import Database

AROUND = """daemon off; master_process off; pid {0}/nginx.pid; events {{}}
http {{
    access_log off; client_body_temp_path {0}; proxy_temp_path {0};
    fastcgi_temp_path {0}; uwsgi_temp_path {0}; scgi_temp_path {0};
    proxy_bind 127.0.0.2;  # an address that the service does not take for its own machine's proxy
    {1}
}}"""


@contextmanager
def nginx(service):
    """Yields a client of the manual's block, with only its addresses and files replaced."""
    [block] = re.findall(r"(?s)```nginx\n(.*?)```", (REPOSITORY / "docs/service.md").read_text())
    (certificate, key), port = make_certificate(Path.cwd()), free_port()
    for old, new in {
        "listen 8443": f"listen 127.0.0.1:{port}",
        "/etc/ssl/genes.crt": certificate,
        "/etc/ssl/genes.key": key,
        "http://127.0.0.1:8000/": service,
    }.items():
        block = block.replace(old, str(new))
    (settings := Path("nginx.conf").absolute()).write_text(AROUND.format(Path.cwd(), block))
    program = shutil.which("nginx") or "/usr/sbin/nginx"
    trust = ssl.create_default_context(cafile=certificate)

    def is_up():
        assert process.poll() is None
        with suppress(httpx.ConnectError):
            return client.get("login")

    with (
        subprocess.Popen([program, "-e", "stderr", "-c", settings]) as process,
        httpx.Client(base_url=f"https://localhost:{port}/ufp/", verify=trust, trust_env=False) as client,
    ):
        try:
            soon(is_up)
            yield client
        finally:
            process.terminate()


def test_a_curator_signs_in_and_decides_under_a_prefix_and_on_another_port():
    database = annotated(Database(), GOOD_QUARTET)
    with serving("ufp-store") as service, nginx(service.base_url) as client:
        own = {"Origin": str(client.base_url).removesuffix("/ufp/")}
        form = {"token": TOKEN, "curator": "first", "next": "pair?a=x1&b=y1"}
        assert client.get("pair?a=x1&b=y1").status_code == 401
        reply = client.post("login", data=form, headers=own, follow_redirects=True)
        assert (reply.url.path, "Sign out (first)" in reply.text) == ("/ufp/pair", True)
        assert [(cookie.secure, cookie.path) for cookie in client.cookies.jar] == [(True, "/ufp")] * 2
        decision = {"a": "x1", "b": "y1", "decision": "ortholog"}
        assert (
            client.post("decide", data=decision, headers={"Origin": "https://other.example"}).status_code
            == 403
        )
        assert client.post("decide", data=decision, headers=own).status_code == 303

        for opened in (client, service):
            schema = opened.get("openapi.json")
            base = schema.url.join(schema.json()["servers"][0]["url"])
            assert (
                opened.get(f"{str(base).rstrip('/')}{next(iter(schema.json()['paths']))}").status_code == 200
            )
    assert database.explain("x1", "y1").decision.curator == "first"
