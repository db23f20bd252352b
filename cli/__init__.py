"""The `budwood` command. Exit status: 0 on success, 2 for bad input, 1 for other failures."""

import io
import os
import sys
from collections.abc import Sequence

from ..headless.errors import CommandError
from ..models.errors import OUT_OF_MEMORY, BudwoodError
from .arguments import parse


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # TOML and JSON are UTF-8, whatever the system's code page.
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        options = parse(sys.argv[1:] if arguments is None else arguments)
        options.run(options)
        sys.stdout.flush()
    except (BudwoodError, CommandError) as error:
        return _fail(str(error), 2 if isinstance(error, BudwoodError) else 1)
    except MemoryError:
        return _fail(OUT_OF_MEMORY)
    except ModuleNotFoundError as error:
        return _fail(f"the package {error.name} is missing; install Budwood by pip, or from the zip that run.py builds")
    except SystemExit as stop:  # --help
        return int(stop.code or 0)
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        _abandon_output()
    except OSError as error:
        if error.filename:
            return _fail(f"{error.filename}: {error.strerror}")
        _abandon_output()
        return _fail(f"cannot write the output: {error.strerror or error}")
    except KeyboardInterrupt:
        return 130
    return 0


def _fail(message: str, status: int = 1) -> int:
    print("budwood: error:", *message.splitlines(), file=sys.stderr)
    return status


def _abandon_output() -> None:
    """Python would complain of it again while closing."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
