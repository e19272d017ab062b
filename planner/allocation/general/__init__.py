"""The solvers that need a mixed-integer program."""
