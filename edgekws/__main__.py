"""`python -m edgekws` is the `edgekws` command."""

import sys

from .cli import main

sys.exit(main())
