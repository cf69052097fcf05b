"""Run the `ufp` command as a process, which ends cleanly on Ctrl-C, a closed pipe, or a full disk."""

import gc
import io
import os
import signal
import sys
from contextlib import suppress


def main() -> None:
    """Set the process up, and run the command."""
    interrupted = False

    def interrupt(*_: object) -> None:
        """The first Ctrl-C unwinds, which frees the store. A second one ends the process at once."""
        nonlocal interrupted
        interrupted = True
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        raise KeyboardInterrupt

    def unraisable(event: "sys.UnraisableHookArgs") -> None:
        """Python drops an exception that is raised in a callback of the compiler's, and would go on."""
        if interrupted:
            end_by(signal.SIGINT)
        sys.__unraisablehook__(event)

    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, interrupt)
    sys.unraisablehook = unraisable
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="surrogateescape")  # IDs are UTF-8 in any locale
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # whose idle threads would only take time
    sys.modules.setdefault("scipy", None)  # type: ignore[arg-type]  # which numba would import, for nothing
    gc.set_threshold(200_000)  # imports make many objects, and no garbage
    try:
        run()
    finally:
        if interrupted:
            end_by(signal.SIGINT)
        gc.freeze()


def run() -> None:
    """Run the command, and turn a closed pipe or a lack of disk or memory into its exit status."""
    try:
        try:
            from orthodb_ufp.cli import app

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
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    os._exit(128 + number)  # a container's first process ignores the signal


if __name__ == "__main__":
    main()
