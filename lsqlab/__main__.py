"""`python -m lsqlab`, the same as the `lsqlab` command."""

import sys

from lsqlab.cli import main

if __name__ == "__main__":
    sys.exit(main())
