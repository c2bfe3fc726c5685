"""`python -m trapqr`."""

import sys

from trapqr.cli import main

if __name__ == "__main__":
    sys.exit(main())
