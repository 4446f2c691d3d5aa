"""Running a user's code so that it can neither end the program nor write to its standard output."""

from __future__ import annotations

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from typing import Final, NoReturn

from distortion_lab.base.errors import InputError, describe

_ONE_AT_A_TIME: Final = threading.RLock()  # the threads of a cluster's worker share descriptors and seeds
_C_LIBRARY: Final = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)


class UserCodeError(InputError):
    """A user's rule or bound that raised an error, exited, hung, or gave an answer of the wrong kind."""


@contextmanager
def guarded(failure: str) -> Iterator[None]:
    """What the block prints goes to standard error. Any way out of it but Ctrl-C is a UserCodeError."""
    try:
        with _ONE_AT_A_TIME, _output_diverted(), _exit_refused():
            yield
    except KeyboardInterrupt:
        raise
    except SystemExit as error:
        status = "" if error.code is None else repr(error.code)
        raise UserCodeError(f"{failure}: it called sys.exit({status})") from error
    except BaseException as error:
        raise UserCodeError(f"{failure}: {describe(error)}") from error


@contextmanager
def _exit_refused() -> Iterator[None]:
    """``os._exit`` raises nothing to catch. Other threads and forked processes may still call it."""
    real, caller = os._exit, (os.getpid(), threading.get_ident())

    def _exit(status: int) -> NoReturn:
        if (os.getpid(), threading.get_ident()) == caller:
            raise InputError(f"it called os._exit({status})")
        real(status)

    os._exit = _exit
    try:
        yield
    finally:
        os._exit = real


@contextmanager
def _output_diverted() -> Iterator[None]:
    """C code and other programs write to the descriptor, and Python to ``sys.stdout``."""
    with ExitStack() as undo:
        _flush()
        with suppress(OSError):  # a closed descriptor has nothing to protect
            undo.callback(os.close, saved := os.dup(1))
            os.dup2(2, 1)
            undo.callback(os.dup2, saved, 1)
        undo.callback(_flush)
        with redirect_stdout(sys.stderr):
            yield


def _flush() -> None:
    if sys.__stdout__:
        with suppress(OSError, ValueError):
            sys.__stdout__.flush()
    _C_LIBRARY.fflush(None)
