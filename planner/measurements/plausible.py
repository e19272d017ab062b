"""Whether a figure that we worked out from a file is one that a site would accept."""

from planner.values.units import Dimension


def implausibility(value: float, dimension: Dimension) -> str:
    """Such as "is -2 mA, which is not above zero". Empty if the value is plausible."""
    if dimension.least <= value <= dimension.most:
        return ""
    if value <= 0:
        fault = "not above zero"
    elif value < dimension.least:
        fault = f"below the lower limit of {dimension.least:g} {dimension.unit}"
    else:
        fault = f"above the upper limit of {dimension.most:g} {dimension.unit}"
    return f"is {value:g} {dimension.unit}, which is {fault}"
