"""The entry point: runs a command, and turns errors into messages and exit codes."""

import gc
import io
import os
import shlex
import sys
from typing import NoReturn

from edgemill._cli import interrupts
from edgemill.schemas.errors import EdgemillError
from edgemill.schemas.text import printable


def run_command(arguments: list[str]) -> int:
    """Run one command line and return its exit code."""
    # Imported here, so that they come after `main` has quietened the garbage collector.
    from edgemill._api.lazy import command_line
    from edgemill._cli.root import root_command
    from edgemill._cli.shown_arguments import shown_arguments

    token = command_line.set(shlex.join(["edgemill", *shown_arguments(arguments)]))
    try:
        root_command(arguments)(arguments, prog_name="edgemill")
    except SystemExit as stop:
        if stop.code == interrupts.EXIT_CODE:
            print(interrupts.MESSAGE, file=sys.stderr)
        return int(stop.code or 0)
    except EdgemillError as error:
        print(f"error: {printable(str(error))}", file=sys.stderr)
        return error.exit_code
    except OSError as error:
        print(f"error: {printable(str(error))}", file=sys.stderr)
        return 2 if isinstance(error, PermissionError | FileNotFoundError) else 1
    finally:
        command_line.reset(token)
    return 0


def main() -> NoReturn:
    # Each of these saves a tenth of a second or more. No BLAS threads are used, imports make many
    # objects and little garbage, and the interpreter need not take LLVM apart on the way out.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)
    if isinstance(sys.stdout, io.TextIOWrapper):  # Its encoding may lack some letters of an id.
        sys.stdout.reconfigure(errors="backslashreplace")
    interrupts.watch_for_interrupts()
    try:
        code = run_command(sys.argv[1:])
    except KeyboardInterrupt:  # During the imports, before typer would catch it.
        print(interrupts.MESSAGE, file=sys.stderr)
        code = interrupts.EXIT_CODE
    gc.freeze()
    sys.exit(code)
