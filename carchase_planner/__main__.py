"""Runs the `carchase` command as `python -m carchase_planner`.

Unlike the installed command, this cannot catch a Ctrl-C that arrives during the imports.
"""

import sys

from .cli.main import main

if __name__ == "__main__":
    sys.exit(main())
