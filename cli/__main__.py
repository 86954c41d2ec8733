"""``python -m fishecon.cli``, for where the ``fishecon`` script is not on the path."""

import sys

from fishecon.cli import main

sys.exit(main())
