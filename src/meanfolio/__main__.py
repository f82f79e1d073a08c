"""`python -m meanfolio`."""

import sys

from meanfolio.cli import main

if __name__ == "__main__":
    sys.exit(main())
