"""Run a command and turn its outcome into an exit status."""

import io
import os
import sys
from collections.abc import Sequence

from cyclopts import CycloptsError

from fishecon.cli.app import app

# Importing a module registers its commands.
from fishecon.cli.commands import (  # noqa: F401
    advice_commands,
    age_commands,
    batch_command,
    economics_commands,
    fit_commands,
    game_commands,
    other_commands,
    policy_commands,
    simulate_command,
)
from fishecon.cli.progress_line import ProgressLine
from fishecon.core.errors import FisheconError, InputError, unannounced
from fishecon.core.jit import on_first_compile
from fishecon.core.parallel.garbage import collect_rarely
from fishecon.core.parallel.tasks import is_interrupt
from fishecon.core.progress import on_progress
from fishecon.core.text import printable


def main(arguments: Sequence[str] | None = None) -> int:
    """Run ``fishecon``, on `arguments` or else as the whole of this process.

    The status is 0 when done, 2 for bad input, 1 if a solver failed and 130 after Ctrl-C.
    """
    if arguments is None:
        collect_rarely()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    line = ProgressLine(sys.stderr)
    try:
        with unannounced(), on_progress(line), on_first_compile(line.compiling):
            app(arguments, print_error=False, exit_on_error=False, result_action="return_value")
        sys.stdout.flush()
    except CycloptsError as error:
        return _fail(f"{error} See `fishecon --help`.", 2)
    except FisheconError as error:
        return _fail(str(error), 2 if isinstance(error, InputError) else 1)
    except (KeyboardInterrupt, SystemError) as error:
        if not is_interrupt(error):
            raise
        print("Interrupted.", *getattr(error, "__notes__", ()), file=sys.stderr)
        return 130
    except MemoryError:
        return _fail("There is not enough memory. Use a smaller grid or fleet.", 1)
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _fail(message: str, status: int) -> int:
    for line in message.split("\n"):
        print(f"error: {printable(line)}", file=sys.stderr)
    return status
