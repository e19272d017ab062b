"""python -m benchmarks [cells] [paper] [routes] [speed]"""

import sys

from benchmarks import cells, paper, routes, speed

PARTS = {"cells": cells.main, "paper": paper.main, "routes": routes.main, "speed": speed.main}

for name in sys.argv[1:] or PARTS:
    PARTS[name]()
