"""Find the aligner that the user asks for."""

from orthodb_ufp.common.config import Config
from orthodb_ufp.errors import InputError
from orthodb_ufp.input.search.alignments import SENSITIVITIES, Aligner
from orthodb_ufp.input.search.builtin.aligner import PASSES, Builtin
from orthodb_ufp.input.search.programs import PROGRAMS, find_program

OWN = "ufp"


def find_aligner(name: str, sensitivity: str | None, config: Config) -> Aligner:
    """Return the aligner of this name, with its usual passes or with one of a `sensitivity`."""
    if name not in [OWN, *PROGRAMS]:
        raise InputError(f"unknown aligner {name!r}; choose from {', '.join([OWN, *PROGRAMS])}")
    if sensitivity not in [None, *SENSITIVITIES]:
        raise InputError(f"unknown sensitivity {sensitivity!r}; choose from {', '.join(SENSITIVITIES)}")
    chosen = [sensitivity] if sensitivity else None
    if name == OWN:
        return Builtin(chosen or PASSES)
    program = PROGRAMS[name]
    return find_program(program, chosen or program.passes, 1 if config.scheduler else config.threads)
