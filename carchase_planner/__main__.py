"""`python -m carchase_planner` runs the commands too, but cannot catch a Ctrl-C during imports."""

import sys

from .cli.main import main

if __name__ == "__main__":
    sys.exit(main())
