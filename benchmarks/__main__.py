"""python -m benchmarks [cells] [logs] [paper] [radios] [routes] [speed]"""

import sys

from benchmarks import cells, logs, paper, radios, routes, speed

PARTS = {
    "cells": cells.main,
    "logs": logs.main,
    "paper": paper.main,
    "radios": radios.main,
    "routes": routes.main,
    "speed": speed.main,
}

for name in sys.argv[1:] or PARTS:
    PARTS[name]()
