"""A real PostgreSQL server on loopback, with its data in a scratch folder."""

import os
import secrets
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from neo4j_server import free_port


@contextmanager
def running_postgres():
    """Yields a function that runs a script in psql. The server refuses to run as root."""
    tools = (
        Path(shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"))).resolve().parent
    )
    user = {"user": "nobody"} if os.getuid() == 0 else {}
    port, password = free_port(), secrets.token_hex(8)
    with tempfile.TemporaryDirectory(prefix="ufp-postgres-") as home:

        def tool(name, *arguments):
            subprocess.run([tools / name, "-D", "data", *arguments], cwd=home, check=True, **user)

        def psql(script):
            address = ["-h", "127.0.0.1", "-p", str(port), "-U", "ufp", "-d", "postgres"]
            command = [tools / "psql", "-XAtq", "-F", "\t", "-v", "ON_ERROR_STOP=1", *address]
            environment = {**os.environ, "PGPASSWORD": password, "PGCLIENTENCODING": "UTF8"}
            return subprocess.run(
                command, input=script, env=environment, capture_output=True, encoding="utf-8"
            )

        Path(home, "password").write_text(password)
        if user:
            shutil.chown(home, **user)
            shutil.chown(Path(home, "password"), **user)
        tool(
            "initdb",
            "-U",
            "ufp",
            "-A",
            "scram-sha-256",
            "--pwfile=password",
            "-E",
            "UTF8",
            "--no-locale",
            "-N",
        )
        tool("pg_ctl", "-l", "log", "-w", "-o", f"-h 127.0.0.1 -p {port} -k ''", "start")
        try:
            yield psql
        finally:
            tool("pg_ctl", "-m", "immediate", "stop")
