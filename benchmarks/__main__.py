"""`python -m benchmarks [kernels] [plants] [life] [allocation] [readers] [filling] [milp] [heuristics]`, or all."""

import sys
from importlib import import_module

from benchmarks.common import print_machine

print_machine()
for name in sys.argv[1:] or ("kernels", "plants", "life", "allocation", "readers", "filling", "milp", "heuristics"):
    import_module(f"benchmarks.{name}").main()
    print()
