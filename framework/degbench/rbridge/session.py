"""The R process of this process."""

import atexit
import os
import shutil
import subprocess
import threading
import warnings
from collections.abc import Mapping
from contextlib import suppress
from importlib.resources import files
from typing import Any

from degbench.core.errors import Skip
from degbench.core.processes import ONE_THREAD, die_with_parent
from degbench.rbridge.wire import decode, encode


class RError(RuntimeError):
    """An error in R code."""


class RWarning(UserWarning):
    """A warning from R code."""


class _Session:
    """Requests and replies have pipes of their own, so R code may print what it likes."""

    def __init__(self, program: str) -> None:
        their_input, requests = os.pipe()
        replies, their_output = os.pipe()
        theirs = their_input, their_output
        self.requests, self.replies = os.fdopen(requests, "wb"), os.fdopen(replies, "rb")
        try:
            self.process = subprocess.Popen(
                [
                    program,
                    str(files("degbench.rbridge") / "server.R"),
                    *(f"/dev/fd/{n}" for n in theirs),
                ],
                env=os.environ | ONE_THREAD,
                stdin=subprocess.DEVNULL,
                stdout=2,
                pass_fds=theirs,
                preexec_fn=die_with_parent,
            )
        finally:
            for descriptor in theirs:
                os.close(descriptor)

    def close(self) -> None:
        """R leaves when its input closes, and then removes its temporary folder."""
        for pipe in (self.requests, self.replies):
            with suppress(OSError):
                pipe.close()
        try:
            self.process.wait(1)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()


_lock = threading.Lock()
_sessions: dict[int, _Session] = {}


def ask(request: Mapping[str, Any]) -> Any:
    """R's answer. Its warnings and errors are raised here; without R or a package, `Skip`."""
    with _lock:
        reply = _exchange(encode(request))
    for message in reply["warnings"]:
        warnings.warn(message, RWarning, stacklevel=2)
    if "lacking" in reply:
        raise Skip(f"The R package {reply['lacking'][0]} is not installed.")
    if "error" in reply:
        raise RError(reply["error"][0].strip())
    return reply["value"]


def _exchange(request: bytes) -> dict[str, Any]:
    session = _sessions.get(os.getpid())
    if session is None or session.process.poll() is not None:
        _stop()
        if (program := shutil.which("Rscript")) is None:
            raise Skip("R is not installed: Rscript is not on the PATH.")
        session = _sessions[os.getpid()] = _Session(program)
    try:
        session.requests.write(request)
        session.requests.flush()
        return decode(session.replies)
    except (EOFError, BrokenPipeError):
        _stop()
        raise RError(f"R ended with exit status {session.process.returncode}.") from None
    except BaseException:
        # An interrupted exchange would leave its reply in the pipe for the next to find.
        _stop()
        raise


@atexit.register
def _stop() -> None:
    if session := _sessions.pop(os.getpid(), None):
        session.close()
