"""What every command does with a mistake."""

import sys
from collections.abc import Callable

from platoon_exp.model.errors import InputError


def guarded(command: Callable[[], int]) -> int:
    """Run a command, and turn what a user can mend into a message and an exit code."""
    try:
        return command()
    except (InputError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt as interrupt:
        return 128 + getattr(interrupt, "number", 2)
