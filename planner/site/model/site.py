"""The keys of a site file, each declared once with its name, kind, default and meaning.

The docstring of each `Section`, and the description of each key, also go into the JSON Schema.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from operator import attrgetter
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import SkipValidation, model_validator

from deploy.config import MAX_ADDRESS
from planner.errors import Location, Problem
from planner.measurements.logs.options import Trace
from planner.site.model.catalogue import Figure
from planner.site.model.firmware import Firmware
from planner.site.model.hardware import Battery, Cell, Hardware, PackRules, Part, SupplyRules
from planner.site.model.link import Environment, MeasuredLink
from planner.site.model.mac import IDEAL, LORAWAN, Mac, MacType
from planner.site.model.measurement_basis import MeasurementBasis
from planner.site.model.node import RELAY, ROLES, Node
from planner.site.model.radio import FIRST_ORDER, LORA, Clustering, Preset, Radio
from planner.site.model.reported import Reported
from planner.site.model.upkeep import UpkeepRules
from planner.site.model.workload import Activity, Workload
from planner.tables.entry import Entry
from planner.tables.projection import UNITS, parse_crs
from planner.values import fields as f
from planner.values.fields import Section, key
from planner.values.numbers import BadValueError

FORMAT = 1
LEAST_ENERGY = "least-energy"
ADAPTIVE = "adaptive"
PLANNED = "planned"
Address = Annotated[int, f.whole(0, MAX_ADDRESS)]
POSITION_KEYS = ("x_m", "y_m", "lat_deg", "lon_deg", "z_m")


class PowerModel(Workload):
    """How to work out the power of nodes that were not measured."""

    radio: Annotated[Radio, f.short_for("preset", Radio, Preset)] = key(
        "radio", "A preset's name, or a mapping that overrides its constants.", Radio()
    )
    mac: Annotated[Mac, f.short_for("type", Mac, MacType)] = key(
        "mac", "When the radio is on: a type, or a mapping with its settings.", Mac()
    )
    environment: Annotated[Environment, f.short_for("preset", Environment)] | None = key(
        "environment", "Path loss: a preset's name, or its figures.", None
    )
    links: Any = key("links", "Measured links: from, to, and delivery, counts or RSSI.", None)
    links_include_acks: f.Flag = key(
        "links_include_acks",
        "True if the measured links count only frames that were acknowledged.",
        False,
    )
    routing: Annotated[str, f.choice(LEAST_ENERGY, ADAPTIVE, PLANNED)] = key(
        "routing",
        "Who chooses the routes: least energy, the network itself, or the plan.",
        LEAST_ENERGY,
    )
    header_bits: f.Bits = key("header", "Overhead of each packet.", 0.0)
    range_m: f.Distance | None = key("range", "Longest usable link.", None)
    clustering: Clustering | None = key("clustering", "Compress correlated readings.", None)
    calibrate: f.Flag = key("calibrate", "Fit the model to the measured nodes.", False)
    changed: f.Date | None = key(
        "changed",
        "The day on which the loads last changed. Later measurements include the change.",
        None,
    )
    tolerance: f.Share = key("tolerance", "One standard deviation of a modelled power.", 0.0)
    shared_tolerance: f.Share = key(
        "shared_tolerance",
        "One standard deviation of an error that all modelled powers share.",
        0.0,
    )

    @property
    def mac_type(self) -> str:
        """The MAC in use. A LoRa radio implies LoRaWAN, whether or not the site says so."""
        return LORAWAN if self.radio.modulation == LORA else self.mac.type

    @property
    def is_textbook(self) -> bool:
        """Whether the radio is a textbook one, on only for its frames, over lossless links."""
        has_real_links = bool(self.environment or self.links)
        return not self.radio.is_chip and not has_real_links and self.mac.type == IDEAL

    @model_validator(mode="after")
    def _radio_and_mac_agree(self) -> Self:
        mac = self.mac.type
        is_lora = self.radio.modulation == LORA
        if mac == LORAWAN and not is_lora:
            raise BadValueError("lorawan needs a LoRa radio", "Write 'radio: sx1276' or sx1262.")
        if is_lora and mac != LORAWAN and "mac" in self.model_fields_set:
            cause = f"a LoRa radio is modelled only under lorawan, not {mac}"
            raise BadValueError(cause, "Write 'mac: lorawan', or measure the nodes.")
        if is_lora and self.routing == PLANNED:
            raise BadValueError("a LoRaWAN star has no routes to plan", "Remove routing.")
        if self.radio.preset == FIRST_ORDER and not self.is_textbook:
            cause = (
                "the first-order radio cannot be used with a mac or with links, because it has "
                "no timing or sensitivity"
            )
            raise BadValueError(cause, "Choose another radio: 'packplan radios' lists them.")
        if self.clustering and not self.is_textbook:
            cause = "clusters are modelled only on uamps-1 and first-order radios, and ideal links"
            raise BadValueError(cause, "Remove clustering.")
        return self

    @model_validator(mode="after")
    def _clusters_route_themselves(self) -> Self:
        if self.clustering and self.routing != LEAST_ENERGY:
            cause = f"clusters are modelled only on least-energy routes, not {self.routing} ones"
            raise BadValueError(cause, "Remove clustering, or routing.")
        return self


class Place(Section):
    """A surveyed position: x and y, or lat and lon."""

    x_m: f.Position | None = key("x", "East, in metres unless the site says otherwise.", None)
    y_m: f.Position | None = key("y", "North.", None)
    lat_deg: f.Latitude | None = key("lat", "Latitude, WGS 84.", None)
    lon_deg: f.Longitude | None = key("lon", "Longitude, WGS 84.", None)
    z_m: f.Position | None = key("z", "Height.", None)

    @property
    def is_placed(self) -> bool:
        """Whether it has a position, in metres or in degrees."""
        return self.x_m is not None or self.lat_deg is not None

    @property
    def position(self) -> dict[str, float]:
        """The coordinates that it has, by attribute name."""
        values = vars(self)
        return {name: values[name] for name in POSITION_KEYS if values.get(name) is not None}


class Sink(Place):
    """A gateway that collects the reports. It needs no pack."""

    id: f.Id = key("id", "Its name. With no position, that of a surveyed point.", "sink")
    address: Address | None = key(
        "address", "Its number on the network. The first sink's is 0.", None
    )


Point = Node | Sink


class NodeKeys(Workload, Place):
    """Any key of a node but its id."""

    device: f.Id | None = key(
        "device", "The entry under devices that the node takes its keys from.", None
    )
    role: Annotated[str, f.choice(*ROLES)] = key(
        "role",
        "A relay may forward, a leaf never does, and a standalone node has no network.",
        RELAY,
    )
    battery: Annotated[Battery, f.short_for("cell", Battery, f.Id)] | None = key(
        "battery", "A fixed battery: a cell's id, or a cell with its series and strings.", None
    )
    cells: Annotated[tuple[f.Id, ...], f.one_or_more(f.Id)] | None = key(
        "cells", "The cells that its pack may be built from, if not all of the site's.", None
    )
    supply: SupplyRules | None = key("supply", "The supply keys that differ from the site's.", None)
    pack: PackRules | None = key("pack", "The pack keys that differ from the site's.", None)
    radio: Annotated[Radio, f.short_for("preset", Radio, Preset)] | None = key(
        "radio", "LoRaWAN: where its currents or its output differ from the power model's.", None
    )
    power_mw: f.Power | None = key("power", "Measured mean power.", None)
    current_ma: f.Current | None = key("current", "Measured mean current.", None)
    voltage_v: f.Voltage | None = key("voltage", "The voltage it was measured at.", None)
    trace: Annotated[Trace, f.short_for("file", Trace)] | None = key(
        "trace", "A meter export whose mean is its measurement.", None
    )
    measured_on: f.Moment | None = key("date", "When it was measured.", None)
    calibrate: f.Flag = key("calibrate", "False keeps its measurement out of the fit.", True)
    parent: f.Id | None = key("parent", "The node or sink that it is known to send to.", None)
    address: Address | None = key("address", "Its number on the network, for planned routes.", None)
    aliases: Annotated[tuple[f.Text, ...], f.one_or_more(f.Text)] | None = key(
        "aliases", "What logs call it, such as its DevEUI or MAC address.", None
    )
    installed: f.Date | None = key("installed", "When it started, if not on the site's date.", None)
    mains: f.Flag = key("mains", "Mains-powered: it relays, and gets no pack.", False)
    weight: Annotated[float, f.bare_number(1e-3, 1e3)] = key(
        "weight", "Plan as if it drew this many times its power. Above 1 for a critical node.", 1.0
    )
    max_strings: f.StringCount | None = key("max_strings", "Most strings its box holds.", None)
    max_cells: Annotated[int, f.whole(1, 10**5)] | None = key(
        "max_cells", "Most cells its box holds.", None
    )
    max_mass_g: f.Mass | None = key("max_mass", "Heaviest pack that it can carry.", None)
    temperature_c: f.Temperatures | None = key(
        "temperature", "The node's temperature, if not the site's.", None
    )
    peak_current_ma: f.Current | None = key(
        "peak_current", "The highest current that the node takes from its pack.", None
    )
    peak_s: f.Interval | None = key("peak_time", "How long its peak current lasts.", None)
    tolerance: f.Share | None = key("tolerance", "One standard deviation of its power.", None)
    shared_tolerance: f.Share | None = key(
        "shared_tolerance",
        "One standard deviation of an error that this node shares with the others.",
        None,
    )
    load: f.Load | None = key("load", "Overrides the same key under supply.", None)
    efficiency: f.Efficiency | None = key(
        "efficiency", "Overrides the same key under supply.", None
    )


class NodeEntry(NodeKeys):
    """A sensor node."""

    id: f.Id = key("id", "The node's name: case-sensitive, up to 48 bytes of UTF-8.")


class Settings(Section):
    """The keys of a site file other than its lists."""

    format: Annotated[int, f.whole(1, 10**6)] = key("format", "Version of this format.", FORMAT)
    name: f.Text = key("site", "The site's name. Nodes remember it, so keep it once flashed.", "")
    budget: f.Money | None = key("budget", "Plan the longest life that this money buys.", None)
    target_hours: f.Lifetime | None = key(
        "target_lifetime", "Plan the cheapest packs that last this long.", None
    )
    upkeep: UpkeepRules | None = key(
        "upkeep", "Plan packs and swap rounds together, for a whole service life.", None
    )
    pack_levels: Annotated[int, f.whole(1, 10**6)] = key(
        "pack_levels", "The most pack types that a plan may use.", 4
    )
    crs: Annotated[str, f.scalar(parse_crs, "integer", examples=["EPSG:32632"])] | None = key(
        "crs", "The projection that every x and y is in.", None
    )
    position_unit: Annotated[str, f.choice(*UNITS)] | None = key(
        "position_unit",
        "The unit of every x, y and z that has none. Default: metres, or the crs's unit.",
        None,
    )
    pack: PackRules = key("pack", "How packs may be built.", PackRules())
    supply: SupplyRules = key("supply", "What the nodes need from their packs.", SupplyRules())
    temperature_c: f.Temperatures | None = key(
        "temperature",
        "The temperature, or range of temperatures, at which the packs must work.",
        None,
    )
    margin: Annotated[float, f.percent(0, 95)] = key(
        "margin", "The share of each pack's capacity to hold back.", 0.0
    )
    spares: f.Share = key("spares", "Extra to buy of each cell and part.", 0.0)
    confidence: Annotated[float, f.percent(50, 99.99)] | None = key(
        "confidence", "Plan for the lifetime that is reached with this probability.", None
    )
    power_model: PowerModel = key(
        "power_model", "How to work out the power of nodes that were not measured.", PowerModel()
    )
    installed: f.Date | None = key("installed", "When the packs went into the field.", None)
    firmware: Firmware = key("firmware", "Serial settings, and build commands.", Firmware())
    templates: f.Text | None = key(
        "templates", "A folder of your own *.j2 files, rendered for each node.", None
    )
    time_limit_s: f.Interval = key(
        "time_limit", "How long a search may run before it gives its best plan so far.", 60.0
    )

    def supply_of(self, node: Node) -> SupplyRules:
        """What a node needs from its pack. Its own `load` and `efficiency` win over these."""
        return node.supply or self.supply

    def load_of(self, node: Node) -> str:
        """Which of "power" and "current" stays constant as a node's voltage falls."""
        return node.load or self.supply_of(node).load

    def start_of(self, node: Node) -> date | None:
        """The day from which a node's lifetime counts, if the site has dates."""
        return node.installed or self.installed

    def start_hours_of(self, node: Node) -> float:
        """That day in hours from the site's own date of installation. It may be negative."""
        if not (node.installed and self.installed):
            return 0.0
        return (node.installed - self.installed).days * 24.0

    def radio_of(self, node: Node) -> Radio:
        """The radio of a node that is in the modelled network."""
        return node.radio or self.power_model.radio

    def activities_of(self, node: Node) -> list[Activity]:
        """All of a node's activities, with `awake_time` as one more, and each with its period.

        A period is None only in a site that is being refused for the lack of it.
        """
        model = self.power_model
        activities = list((model.activities if node.activities is None else node.activities) or ())
        awake_s = model.awake_s if node.awake_s is None else node.awake_s
        awake_ma = node.awake_current_ma or model.awake_current_ma
        if awake_s and awake_ma:
            awake = Activity.model_construct(name="awake", stated_ma=awake_ma, stated_s=awake_s)
            activities.append(awake)
        each_report = {"every_s": node.report_interval_s or model.report_interval_s}
        return [one if one.every_s else one.model_copy(update=each_report) for one in activities]


@dataclass(frozen=True)
class Provenance:
    """Where a site came from, and what was noticed while reading it."""

    path: Path
    """The site file."""
    root: Entry
    """The file's top-level mapping, as written."""
    node_entries: Sequence[Entry]
    """The mapping or table row that each node was read from, in the order of the nodes."""
    checksums: Mapping[str, str]
    """The checksum of each file that was read, by its name."""
    notes: Sequence[str]
    """What was read and assumed, as `packplan check` prints it."""
    warnings: Sequence[Problem]
    """Doubts that do not stop a plan."""
    cell_figures: Mapping[str, Mapping[str, Figure]]
    """The catalogue's figures that the site did not override, by cell id and then by key."""
    power_origins: Mapping[str, str]
    """Where each node's measurement came from, by node id, if it has a table, trace or date."""
    reported: Mapping[str, Sequence[Reported]]
    """What dated logs say that each node drew, by node id."""
    measurement_bases: Mapping[str, MeasurementBasis]
    """When each measurement in `power_origins` was taken and what was added to it, by node id."""
    currency: str = ""
    """The sign that the site's amounts were written with, if any."""

    def is_measured(self, node_id: str) -> bool:
        """Return whether the node's power is from a log, a trace or a table, or has a date."""
        basis = self.measurement_bases.get(node_id)
        return basis is not None and not basis.is_typed_in

    def of_node(self, index: int, name: str | None = None) -> Location:
        """Return the file and line of a node, or of its key `name`."""
        return self.node_entries[index].at(name)


class Site(Settings):
    """A validated site. Only `load_site` makes one."""

    cells: tuple[Cell, ...]
    """Every cell that the site names: for its packs, its devices' packs, or a fixed battery."""
    offered_cells: tuple[str, ...]
    """The ids of the cells for nodes that have no `cells` and no `battery` of their own."""
    parts: tuple[Part, ...]
    sinks: tuple[Sink, ...]
    nodes: SkipValidation[tuple[Node, ...]]
    measured_links: SkipValidation[tuple[MeasuredLink, ...]] = ()
    provenance: SkipValidation[Provenance]

    def hardware_of(self, node: Node) -> Hardware:
        """The rules for a node's pack, with the site's where the node has none."""
        return Hardware(
            battery=node.battery,
            cells=() if node.battery else node.cells or self.offered_cells,
            supply=self.supply_of(node),
            pack=node.pack or self.pack,
        )

    @property
    def hardware(self) -> list[Hardware]:
        """The distinct rules among the nodes on battery, in the order of their first use."""
        stated = attrgetter("battery", "cells", "supply", "pack")
        examples = {stated(node): node for node in self.nodes if not node.mains}
        return list(dict.fromkeys(map(self.hardware_of, examples.values())))

    @property
    def currency(self) -> str:
        """The sign to show with every amount of money. It may be empty."""
        return self.provenance.currency

    @property
    def builds_packs(self) -> bool:
        """Whether any node's pack is to be chosen. If not, every battery is fixed."""
        return any(node.needs_a_pack for node in self.nodes)

    @property
    def planned_confidence(self) -> float | None:
        """The probability with which the planned lifetime must be reached, if there is one.

        Routes that the network chooses are always uncertain, so they imply 90%.
        """
        if self.confidence:
            return self.confidence
        return 0.9 if self.power_model.routing == ADAPTIVE else None

    @property
    def is_geographic(self) -> bool:
        """Whether the nodes have latitudes and longitudes."""
        return any(node.lat_deg is not None for node in self.nodes)
