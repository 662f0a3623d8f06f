"""Parse the command, run it, and turn its failures into one message."""

import argparse
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from .. import __version__
from ..exceptions import SpstarchError
from ..journal import quietly
from ..messages import spelled
from . import demo, fit, index, simulate, study
from .console import Flags, show

_BAD_INPUT = 2
_INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """Say what is wrong without the screenful of usage that would bury it."""
        show(f"{self.prog}: error: {message}. See {self.prog} --help.", sys.stderr)
        self.exit(_BAD_INPUT)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the ``spstarch`` command.

    Parameters
    ----------
    argv : sequence of str, optional
        The arguments. By default, those of the running program.

    Returns
    -------
    int
        The exit status: 0 for success and 2 for bad input.
    """
    args = _build_parser().parse_args(argv)
    args.words = list(sys.argv[1:] if argv is None else argv)
    try:
        with quietly(), spelled(Flags()):  # The summary repeats every warning.
            args.run(args)
    except SpstarchError as error:
        return _fail(str(error))
    except MemoryError:
        return _fail("There is not enough memory. Use fewer units or periods.")
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python's last flush must not fail too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        return _fail(f"{error}. Check the path and your right to use it.")
    return 0


def _fail(message: str) -> int:
    show(f"spstarch: error: {message}", sys.stderr)
    return _BAD_INPUT


def _build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="spstarch",
        description="Model volatility that clusters in space and in time.",
        epilog="To see a study of real data, run: spstarch demo",
        allow_abbrev=False,
    )
    parser.add_argument(
        "--version", action="version", version=f"spstarch {__version__}"
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    modules = {
        "study": study,
        "fit": fit,
        "index": index,
        "simulate": simulate,
        "demo": demo,
    }
    for name, module in modules.items():
        command = commands.add_parser(
            name,
            help=module.HELP,
            description=module.DESCRIPTION,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser
