import sys

from platoon_exp.experiment.cli import main

if __name__ == "__main__":
    sys.exit(main())
