"""python -m platoon_exp.ui"""

import sys

from platoon_exp.commands import guarded
from platoon_exp.experiment.server import main

if __name__ == "__main__":
    sys.exit(guarded(main))
