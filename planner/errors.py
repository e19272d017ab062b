"""The planner's errors. They are one family with deploy's, so one place prints them all."""

from deploy.errors import (
    DeviceError,
    InputError,
    Location,
    NoPlanError,
    PackplanError,
    Problem,
    printable,
)

__all__ = [
    "DeviceError",
    "InputError",
    "Location",
    "NoPlanError",
    "PackplanError",
    "Problem",
    "printable",
]
