"""One CBC process that solves model after model. Starting CBC takes ten times as long as a small model.

A session is for linear programs only. With integer models, CBC keeps state from one to the next, and can
report the previous model's answer as optimal.
"""

import os
import select
import subprocess
import tempfile
import time
import weakref
from collections.abc import Sequence
from pathlib import Path

from platoon_exp.solvers.milp.cbc import kill_tree, scratch_folder

_PROMPT = b"Coin:"
_START_WITHIN_S = 5


def can_hold_session(executable: str) -> bool:
    """False for a wrapper script, which may need the model as an argument, and where pipes lack `poll`."""
    try:
        with open(executable, "rb") as file:
            return os.name == "posix" and file.read(2) != b"#!"
    except OSError:
        return False


class Session:
    """CBC's interactive prompt, with a temporary folder as its working directory.

    A call raises TimeoutError or another OSError if CBC does not answer. Close the session then.
    """

    def __init__(self, executable: str, settings: Sequence[str]) -> None:
        folder = tempfile.TemporaryDirectory(prefix="platoon_exp_", dir=scratch_folder())
        self.folder = Path(folder.name)
        # If Python is killed, CBC sees the end of its input and exits too.
        self._process = subprocess.Popen(
            [executable],
            cwd=self.folder,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            bufsize=0,
        )
        self.close = weakref.finalize(self, _end, self._process, folder)
        try:
            self._await_prompts(1, _START_WITHIN_S)
            self.ask(settings, _START_WITHIN_S)
        except BaseException:
            self.close()
            raise

    def ask(self, commands: Sequence[str], seconds: float) -> None:
        """Send commands, and wait until CBC has carried them all out."""
        assert self._process.stdin
        self._process.stdin.write("".join(f"{command}\n" for command in commands).encode())
        self._await_prompts(len(commands), seconds)

    def _await_prompts(self, prompts: int, seconds: float) -> None:
        assert self._process.stdout
        deadline, output, poller = time.monotonic() + seconds, b"", select.poll()
        poller.register(self._process.stdout, select.POLLIN)
        while output.count(_PROMPT) < prompts:
            if not poller.poll(max(deadline - time.monotonic(), 0) * 1000):
                raise TimeoutError
            if not (more := os.read(self._process.stdout.fileno(), 65536)):
                raise BrokenPipeError("CBC has ended")
            output += more


def _end(process: subprocess.Popen[bytes], folder: tempfile.TemporaryDirectory[str]) -> None:
    with process:
        kill_tree(process.pid)
    folder.cleanup()
