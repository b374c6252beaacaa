"""The command `python -m platoon_exp.network`."""

import sys

from platoon_exp.commands.errors import guarded
from platoon_exp.commands.network import main

if __name__ == "__main__":
    sys.exit(guarded(main))
