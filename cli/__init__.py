"""The `budwood` command. Exit status: 0 on success, 2 for bad input, 1 for other failures."""

import io
import os
import sys
from collections.abc import Sequence

from ..models.errors import BudwoodError
from .arguments import parse
from .errors import CommandError


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # TOML and JSON are UTF-8, whatever the system's code page.
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        options = parse(sys.argv[1:] if arguments is None else arguments)
        options.run(options)
        sys.stdout.flush()
    except (BudwoodError, CommandError) as error:
        print("budwood: error:", *str(error).splitlines(), file=sys.stderr)
        return 2 if isinstance(error, BudwoodError) else 1
    except SystemExit as stop:  # --help
        return int(stop.code or 0)
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again while closing.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    return 0
