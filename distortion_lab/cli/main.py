"""The entry point: builds the parser, runs one command, and turns failures into exit statuses."""

from __future__ import annotations

import io
import os
import sys
import threading
import warnings
from collections.abc import Sequence
from contextvars import copy_context
from importlib import import_module

from distortion_lab import __version__
from distortion_lab.base.errors import ON_COMMAND_LINE, InputError
from distortion_lab.checker import FalseProof
from distortion_lab.cli.options import Parser
from distortion_lab.cli.terminal import notice

# Each is a module of this package with ``register(commands)``. They import the solvers only when run.
COMMANDS = (
    "analyze", "certify", "verify", "core", "reproduce", "audit", "lottery", "convert", "export", "plot",
    "report",
)  # fmt: skip


def build_parser() -> Parser:
    parser = Parser(
        prog="distortion-lab",
        description="Exact metric distortion of ranked elections, with certificates.",
        epilog="example:\n  distortion-lab analyze example:town\n\n"
        "exit status: 0 success; 1 a false certificate or a violated bound; 2 bad usage or input",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        import_module(f"distortion_lab.cli.{name}").register(commands)
    return parser


def _run(argv: Sequence[str] | None) -> int:
    ON_COMMAND_LINE.set(True)
    args = build_parser().parse_args(argv)
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *where, **more: notice(f"warning: {message}")
        return int(args.run(args))


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        status = copy_context().run(_run, argv)
        sys.stdout.flush()
    except InputError as error:
        notice(f"error: {error}")
        return 2
    except FalseProof as error:
        notice(f"error: a certificate failed its own check, which is a bug in distortion_lab: {error}")
        return 1
    except KeyboardInterrupt:
        notice("interrupted")
        if any(thread.name.startswith("highs") for thread in threading.enumerate()):
            os._exit(130)  # HiGHS can be slow to notice that it was cancelled, and Python would wait for it
        return 130
    except BrokenPipeError:  # the reader, such as head, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        notice(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
        return 2
    except MemoryError:
        notice("error: out of memory")
        return 2
    return status
