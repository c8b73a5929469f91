"""`python -m benchmarks [kernels] [plants] [life] [milp] [heuristics] [readers]`; all of them by default."""

import sys
from importlib import import_module

from benchmarks.common import print_machine

print_machine()
for name in sys.argv[1:] or ("kernels", "plants", "life", "readers", "milp", "heuristics"):
    import_module(f"benchmarks.{name}").main()
    print()
