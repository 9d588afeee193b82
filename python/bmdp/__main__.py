"""`python -m bmdp` is the `bmdp` command."""

import sys

from bmdp.cli import main

if __name__ == "__main__":
    sys.exit(main())
