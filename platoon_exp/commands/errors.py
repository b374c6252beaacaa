"""What every command does with a mistake, and with an output that cannot take its text."""

import codecs
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TextIO

from platoon_exp.experiment.jobs.signals import exit_code
from platoon_exp.model.errors import InputError
from platoon_exp.results.redaction import scrub

_PLAINER = {"–": "-", "±": "+/-", "₂": "2", "…": "..."}


def guarded(command: Callable[[], int]) -> int:
    """Run a command, and turn what a user can mend into a message and an exit code."""
    make_output_safe()
    try:
        return command()
    except (InputError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt as interrupt:
        return exit_code(interrupt)


def make_output_safe() -> None:
    """From here on, printing never fails, and never shows a secret."""
    codecs.register_error("plainer", _plainer)
    for name in ("stdout", "stderr"):
        if not isinstance(stream := getattr(sys, name), _Output):
            setattr(sys, name, _Output(stream or open(os.devnull, "w")))


def _plainer(error: UnicodeError) -> tuple[str, int]:
    """Replace a character that the terminal's encoding lacks with ASCII."""
    assert isinstance(error, UnicodeEncodeError)
    char = error.object[error.start]
    return _PLAINER.get(char) or ascii(char)[1:-1], error.start + 1


class _Output:
    """Wraps stdout or stderr. It masks secrets, and goes on quietly if the pipe is closed."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="plainer")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._try(self._stream.write, scrub(text) if isinstance(text, str) else text)
        return len(text)

    def flush(self) -> None:
        self._try(self._stream.flush)

    def _try(self, action: Callable[..., object], *arguments: str) -> None:
        try:
            action(*arguments)
        except OSError:  # The reader has gone, as `head` does. The rest goes nowhere.
            with suppress(OSError), open(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
