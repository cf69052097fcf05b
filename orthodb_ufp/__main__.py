"""Run the `ufp` command as a process, which ends cleanly on a signal, a closed pipe, or a full disk."""

import gc
import io
import os
import signal
import sys
from contextlib import suppress

ENDINGS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP


def main() -> None:
    """Set the process up, and run the command."""
    interrupted: signal.Signals | None = None

    def interrupt(number: int, _: object) -> None:
        """The first signal unwinds, which frees the store. A second Ctrl-C ends the process at once."""
        nonlocal interrupted
        interrupted = signal.Signals(number)
        for ending in ENDINGS:  # `timeout` and batch systems send theirs to the process and to its group
            signal.signal(ending, signal.SIG_DFL if ending == signal.SIGINT else signal.SIG_IGN)
        raise KeyboardInterrupt

    def unraisable(event: "sys.UnraisableHookArgs") -> None:
        """Python drops an exception that is raised in a callback of the compiler's, and would go on."""
        if interrupted:
            end_by(interrupted)
        sys.__unraisablehook__(event)

    for ending in ENDINGS:
        if signal.getsignal(ending) != signal.SIG_IGN:
            signal.signal(ending, interrupt)
    sys.unraisablehook = unraisable
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="surrogateescape")  # IDs are UTF-8 in any locale
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # whose idle threads would only take time
    if not any("enrichment" in word for word in sys.argv):  # else only numba would import SciPy, for nothing
        sys.modules.setdefault("scipy", None)  # type: ignore[arg-type]
    gc.set_threshold(500_000)  # imports make many objects, and no garbage
    try:
        run()
    finally:
        if interrupted:
            end_by(interrupted)
        gc.freeze()


def run() -> None:
    """Run the command, and turn a closed pipe or a lack of disk or memory into its exit status."""
    try:
        try:
            from orthodb_ufp.interfaces.cli import app

            app(prog_name="ufp")
        finally:
            sys.stdout.flush()
    except BrokenPipeError:
        end_by(signal.SIGPIPE)
    except (MemoryError, OSError) as error:
        with suppress(OSError):
            print(
                f"error: {error if isinstance(error, OSError) else 'out of memory'}",
                file=sys.stderr,
                flush=True,
            )
        os._exit(1)  # the usual exit would try to write the output again


def end_by(number: signal.Signals) -> None:
    """Die of a signal as a program without a handler would, so that a shell's loop stops too."""
    if scratch := sys.modules.get("orthodb_ufp.common.work.scratch"):
        scratch.delete_all_folders()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    os._exit(128 + number)  # a container's first process ignores the signal


if __name__ == "__main__":
    main()
