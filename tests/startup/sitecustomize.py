"""Run first by each Python that the tests start, since `conftest.py` puts this folder on their path.

They spend most of their time in imports, which leave the garbage collector much to search and nothing to find.
`wearcast`'s own `main` spares itself in the same way.
"""

import atexit
import gc

gc.set_threshold(100_000)
atexit.register(gc.freeze)
