"""A real Neo4j server on loopback, with its jars from Maven Central and its data in a scratch folder."""

import os
import secrets
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from certificates import make_certificate
from filelock import FileLock
from neo4j import GraphDatabase
from neo4j.exceptions import DriverError, Neo4jError

LTS = "5.26.30"
VERSION = os.environ.get("UFP_TEST_NEO4J_VERSION") or LTS
IS_CALENDAR = not VERSION.startswith("5.")
JAVA = str(Path(os.environ["JAVA_HOME"], "bin/java")) if os.environ.get("JAVA_HOME") else "java"
MAIN = "org.neo4j.server." + ("Neo4jCommunity" if IS_CALENDAR else "CommunityEntryPoint")
JARS = Path(__file__).parents[1] / ".neo4j"
STARTUP_SECONDS = 180
OPENS = [f"--add-opens=java.base/{package}=ALL-UNNAMED" for package in ("java.nio", "java.io", "sun.nio.ch")]
# For short work on few cores. With only the quick compiler, Java would keep too little of what it compiled.
TUNING = ["-Xmx2g", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:ReservedCodeCacheSize=240m"]
POM = """<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>ufp</groupId><artifactId>tests</artifactId><version>0</version>
  <dependencies>
    <dependency><groupId>org.neo4j</groupId><artifactId>{}</artifactId><version>{}</version></dependency>
  </dependencies>
</project>
"""
SETTINGS = """server.default_listen_address=127.0.0.1
server.bolt.listen_address=127.0.0.1:{port}
server.bolt.advertised_address=127.0.0.1:{port}
server.bolt.tls_level=OPTIONAL
dbms.ssl.policy.bolt.enabled=true
dbms.ssl.policy.bolt.base_directory=conf
dbms.ssl.policy.bolt.client_auth=NONE
server.http.enabled=false
dbms.security.auth_enabled=true
dbms.usage_report.enabled=false
db.tx_log.preallocate=false
dbms.memory.transaction.total.max=256m
dbms.cypher.min_replan_interval=24h
server.memory.query_cache.per_db_cache_num_entries=5000
"""
"""The last two spare it the planning of each query anew whenever a test has emptied the database."""
if IS_CALENDAR:  # which would announce itself on the local network
    SETTINGS += "server.fleet_discovery.enabled=false\ndbms.fleet_manager.enabled=false\n"
    SETTINGS += "db.query.default_language=CYPHER_25\n"


def class_path(artifact, version=LTS):
    """The jars of `neo4j` or `cypher-shell`, which are fetched once."""
    folder = JARS / f"{artifact}-{version}"
    JARS.mkdir(exist_ok=True)
    with FileLock(JARS / "lock"), tempfile.TemporaryDirectory(dir=JARS) as scratch:
        if not folder.exists():
            Path(scratch, "pom.xml").write_text(POM.format(artifact, version))
            goal = ["dependency:copy-dependencies", "-DincludeScope=runtime", "-DoutputDirectory=lib"]
            subprocess.run(["mvn", "-B", "-q", *goal], cwd=scratch, check=True)
            Path(scratch, "lib").rename(folder)
    return f"{folder}/*"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Server:
    def __init__(self, home):
        port, self.home, self.process = free_port(), home, None
        self.uri, self.auth = f"bolt://127.0.0.1:{port}", ("neo4j", secrets.token_hex(8))
        self.java = [JAVA, *OPENS, *TUNING, "-cp", class_path("neo4j", VERSION)]
        (home / "conf").mkdir()
        self.certificate, _ = make_certificate(home / "conf")
        (home / "conf/neo4j.conf").write_text(SETTINGS.format(port=port))
        self.admin("dbms", "set-initial-password", self.auth[1])

    def admin(self, *arguments, **options):
        """Run `neo4j-admin`."""
        environment = {**os.environ, "NEO4J_HOME": str(self.home), "NEO4J_CONF": str(self.home / "conf")}
        command = [*self.java, "org.neo4j.cli.AdminTool", *arguments]
        subprocess.run(command, env=environment, check=True, stdout=subprocess.DEVNULL, **options)

    def start(self):
        log, folders = (
            self.home / "console.log",
            [f"--home-dir={self.home}", f"--config-dir={self.home}/conf"],
        )
        command = [*self.java, MAIN, *folders, "--console-mode"]
        with log.open("w") as output:
            self.process = subprocess.Popen(command, stdout=output, stderr=output)
        if not comes_up(self.process, self.uri, self.auth):
            raise RuntimeError(f"Neo4j did not start:\n{log.read_text()}")

    def stop(self, number=signal.SIGKILL):
        if self.process:
            self.process.send_signal(number)
            self.process.wait()


@contextmanager
def running_server():
    with tempfile.TemporaryDirectory(prefix="ufp-neo4j-") as home:
        server = Server(Path(home))
        try:
            server.start()
            yield server
        finally:
            server.stop()


def comes_up(process, uri, auth):
    deadline = time.monotonic() + STARTUP_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        try:
            with GraphDatabase.driver(uri, auth=auth) as driver, driver.session() as session:
                session.run("RETURN 1").consume()
                return True
        except (DriverError, Neo4jError):
            time.sleep(0.3)
    return False
