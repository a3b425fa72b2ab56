"""`python -m carchase_planner` is the `carchase` command."""

import sys

from .cli.main import main

if __name__ == "__main__":
    sys.exit(main())
