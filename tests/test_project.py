"""The files around the package: the example, the Docker files and the set-up script."""

import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import yaml
from inputs import BUNDLED, REPOSITORY
from serving import api, serving


def test_the_example_is_what_its_script_writes():
    subprocess.run([sys.executable, REPOSITORY / "examples/simulate.py", "made"], check=True)
    made, shipped = ({path.name: path.read_text() for path in it.iterdir()} for it in (Path("made"), BUNDLED))
    assert made == shipped


def test_compose_keeps_neo4j_on_loopback_and_its_password_out_of_the_file():
    services = yaml.safe_load((REPOSITORY / "docker/compose.yaml").read_text())["services"]
    ports = [port for service in services.values() for port in service.get("ports", [])]
    assert ports
    assert all(port.startswith("127.0.0.1:") for port in ports)
    assert services["neo4j"]["environment"]["NEO4J_AUTH"].startswith("neo4j/${NEO4J_PASSWORD:?")
    assert services["ufp"]["depends_on"] == {"neo4j": {"condition": "service_healthy"}}


def test_the_service_starts_with_the_command_in_the_compose_file():
    web = yaml.safe_load((REPOSITORY / "docker/compose.yaml").read_text())["services"]["web"]
    assert web["command"][0] == "serve"
    assert web["environment"].keys() >= {"UFP_STORE", "UFP_TOKEN", "NEO4J_PASSWORD"}
    with serving("store", *web["command"][1:], "--host", "127.0.0.1") as client:
        assert api(client, "health")["watch"]


def test_the_dockerfile_copies_all_that_the_wheel_needs():
    lines = (REPOSITORY / "docker/Dockerfile").read_text().splitlines()
    copied = {name for line in lines if line.startswith("COPY ") for name in line.split()[1:-1]}
    project = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    needed = [*wheel["packages"], *wheel["force-include"], *project["project"]["license-files"], "README.md"]
    assert copied == {"pyproject.toml", *(Path(name).parts[0] for name in needed)}
    assert copied == {
        line[1:]
        for line in (REPOSITORY / "docker/Dockerfile.dockerignore").read_text().split()
        if line[0] == "!"
    }


def test_missing_packages_get_the_line_to_run_where_they_cannot_be_installed():
    Path("bin").mkdir()
    for tool in ("id", "grep"):
        Path("bin", tool).symlink_to(shutil.which(tool))
    script = [REPOSITORY / ".ci/require", "java", "maven"]
    done = subprocess.run(script, env={"PATH": "bin"}, capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.endswith("sudo apt-get install -y default-jre-headless maven\n")
