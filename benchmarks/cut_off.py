"""Run `ufp run` on a Dask cluster whose members have network namespaces of their own, and cut one worker off.

    python benchmarks/cut_off.py PROTEOMES

The scheduler, two workers and the command share only a bridge and the files. One worker's link goes down
while it searches. Exits 1 unless the hits and verdicts are those of a local run. It needs Linux with user
namespaces, `unshare`, `nsenter` and `ip`.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from distributed import Client
from from_genomes import result_in
from main_job import UFP, check, measure

DASK, NETWORK = UFP.with_name("dask"), "10.99.0"
SCHEDULER = f"tcp://{NETWORK}.2:8786"


def ip(command: str, *inside: str) -> None:
    subprocess.run([*inside, "ip", *command.split()], check=True)


def start(stack: ExitStack, *command: object, **options: object) -> subprocess.Popen:
    process = stack.enter_context(subprocess.Popen([*map(str, command)], **options))
    stack.callback(process.kill)
    return process


def start_machine(stack: ExitStack, number: int, *arguments: object) -> None:
    """Start a member of the cluster in a new namespace, which the link `to…` joins to the bridge."""
    holder = start(stack, "unshare", "--net", "sh", "-c", "echo; exec sleep infinity", stdout=subprocess.PIPE)
    holder.stdout.readline()
    inside = "nsenter", f"--net=/proc/{holder.pid}/ns/net"
    ip(f"link add to{number} up master bridge0 type veth peer name eth0 netns {holder.pid}")
    for command in (f"address add {NETWORK}.{number}/24 dev eth0", "link set eth0 up", "link set lo up"):
        ip(command, *inside)
    flags = "--host", f"{NETWORK}.{number}", "--no-dashboard"
    start(stack, *inside, DASK, *arguments, *flags, stderr=subprocess.DEVNULL)


def compare(genomes: Path, scratch: Path, stack: ExitStack) -> bool:
    local, shared = scratch / "local", scratch / "shared"
    seconds, _ = measure("run", genomes, "-o", local, "--store", local / "store")
    for command in (
        "link add bridge0 up type bridge",
        f"address add {NETWORK}.1/24 dev bridge0",
        "link set lo up",
    ):
        ip(command)
    start_machine(stack, 2, "scheduler")
    for number in (3, 4):
        start_machine(stack, number, "worker", SCHEDULER, "--nthreads", 1, "--no-nanny")
    client = stack.enter_context(Client(SCHEDULER, timeout=60))
    client.wait_for_workers(2)

    flags = "--store", shared / "store", "--scheduler", SCHEDULER, "--scratch", scratch
    began, job = (
        time.perf_counter(),
        start(stack, UFP, "run", genomes, "-o", shared, *flags, stdout=subprocess.DEVNULL),
    )
    while job.poll() is None and not any(shared.glob("hits/*.vs.*.gz")):
        time.sleep(0.05)
    tasks = sum(len(it) for address, it in client.processing().items() if f"{NETWORK}.4:" in address)
    ip("link set to4 down")
    status = job.wait()
    print(f"  local: {seconds:.0f} s; on the cluster: {time.perf_counter() - began:.0f} s")
    return all(
        [
            check(f"the worker had {tasks} tasks, and is gone", tasks > 0 and len(client.nthreads()) == 1),
            check("the same hits and verdicts", status == 0 and result_in(shared) == result_in(local)),
        ]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("genomes", type=Path, metavar="PROTEOMES")
    parser.add_argument("--inside", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if not options.inside:
        os.execvp("unshare", ["unshare", "--map-root-user", "--net", sys.executable, *sys.argv, "--inside"])
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        sys.exit(not compare(options.genomes, Path(scratch), stack))


if __name__ == "__main__":
    main()
