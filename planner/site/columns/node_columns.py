"""The columns of a survey."""

from collections.abc import Sequence

from planner.site.columns.matching import AS_WRITTEN, MEAN, NODE_ID, Column, Taken
from planner.site.columns.table_file import Kind, TableFile
from planner.site.model.site import NodeEntry
from planner.values import units

_OF_A_POINT = r"location|position|coordinate|coord|point|local|grid|utm|pos|loc"
_IN_DEGREES = r"epsg4326|wgs84|gps|decimal|degrees|deg|dd|dms|position|location|point|pos"

_COLUMNS = (
    NODE_ID,
    Column("x", "easting east eastings e", units.POSITION, _OF_A_POINT),
    Column("y", "northing north northings n", units.POSITION, _OF_A_POINT),
    Column("z", "elevation elev ele altitude alt height", units.POSITION, _OF_A_POINT),
    Column("lat", "latitude", None, _IN_DEGREES),
    Column("lon", "longitude lng long", None, _IN_DEGREES),
    Column("power", "", units.POWER, MEAN),
    Column("current", "", units.CURRENT, MEAN),
    Column("voltage", "", units.VOLTAGE),
    Column("baseline", "", units.POWER),
    Column("report_interval", "", units.INTERVAL),
    Column("payload", "", units.DATA),
    Column("awake_time", "", units.INTERVAL),
    Column("awake_current", "", units.CURRENT),
    Column("spreading_factor", "sf"),
    Column("trace"),
    Column("parent"),
    Column("aliases", "alias deveui macaddress mac eui64"),
    Column("mains"),
    Column("weight"),
    Column("max_strings"),
    Column("max_cells"),
    Column("max_mass", "", units.MASS),
    Column("peak_current", "", units.CURRENT),
    Column("temperature", "", AS_WRITTEN),
    Column("tolerance", "", AS_WRITTEN),
    Column("shared_tolerance", "", AS_WRITTEN),
    Column("efficiency", "", AS_WRITTEN),
    Column("load"),
)


def _one_position(taken: Taken, headings: Sequence[str], spec: TableFile) -> Taken:
    dropped: set[str] = set()
    for axis, other in ("xy", "yx"):
        # Alone, N is more likely a count.
        if (
            axis in taken
            and other not in taken
            and headings[taken[axis][0]] in ("N", "n", "E", "e")
        ):
            dropped.add(axis)
    if taken.keys() >= {"x", "y", "lat", "lon"}:
        dropped = {"lat", "lon"} if spec.columns.keys() & {"x", "y"} else {"x", "y"}
    return {key: column for key, column in taken.items() if key not in dropped}


SURVEY = Kind(NodeEntry, _COLUMNS, "id,x,y,power (mW)", "{id: gate, x: 30, y: 41}", _one_position)
