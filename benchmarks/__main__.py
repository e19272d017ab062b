"""python -m benchmarks [cells] [paper] [radios] [routes] [speed]"""

import sys

from benchmarks import cells, paper, radios, routes, speed

PARTS = {
    "cells": cells.main,
    "paper": paper.main,
    "radios": radios.main,
    "routes": routes.main,
    "speed": speed.main,
}

for name in sys.argv[1:] or PARTS:
    PARTS[name]()
