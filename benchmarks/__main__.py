"""python -m benchmarks [cells] [paper] [speed]"""

import sys

from benchmarks import cells, paper, speed

PARTS = {"cells": cells.main, "paper": paper.main, "speed": speed.main}

for name in sys.argv[1:] or PARTS:
    PARTS[name]()
