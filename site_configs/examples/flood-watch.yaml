# Upkeep: river gauges that must run for ten years, though the busiest will need new packs.
# The plan gives each node's pack, and the rounds on which it is swapped.
# The cells' figures are built in: "packplan cells" gives their sources. The site and its powers are
# made up, and every price is assumed: put in your own.
format: 1
site: Flood watch
installed: 2027-04-12
upkeep:
  service_life: 10 years
  trip_cost: 250              # assumed: a van, and the drive there and back
  swap_cost: 15               # assumed: twenty minutes at a node
  # interval: 1 year          # to go only in spring

cells:                        # assumed prices
  - {id: saft-ls14500, price: 4.50}
  - {id: saft-ls26500, price: 12}
  - {id: saft-ls33600, price: 18}
parts:                        # assumed prices
  - {id: holder, name: Cell holder, price: 0.60, per: string}
  - {id: diode, name: Schottky diode, price: 0.10, per: parallel-string}
pack: {max_strings: 2, diode_drop: 0.25 V, overhead: 2.00}
pack_levels: 3
supply: {min_voltage: 2.5 V, max_voltage: 3.7 V}
temperature: -10 to 35 C
margin: 20 %

node_defaults: {peak_current: 45 mA, peak_time: 0.1 s}
nodes:
  # Repeaters on the hills, which listen for the others.
  - {id: beacon-hill, x: 1450, y: 2100, power: 3.4 mW}
  - {id: long-ridge, x: 5200, y: 3350, power: 2.9 mW}
  # Radar gauges on the bridges.
  - {id: town-bridge, x: 150, y: 80, power: 1.15 mW}
  - {id: mill-bridge, x: 2300, y: 950, power: 1.05 mW}
  - {id: rail-bridge, x: 4100, y: 1700, power: 0.98 mW}
  - {id: high-bridge, x: 6650, y: 2500, power: 1.22 mW}
  # Pressure gauges in the brooks.
  - {id: ash-brook, x: 900, y: 1150, power: 0.34 mW}
  - {id: tan-brook, x: 1750, y: -300, power: 0.29 mW}
  - {id: mill-leat, x: 2550, y: 1250, power: 0.31 mW}
  - {id: ford, x: 3200, y: 1300, power: 0.38 mW}
  - {id: culvert, x: 3900, y: 2450, power: 0.42 mW}
  - {id: weir, x: 4850, y: 1900, power: 0.33 mW}
  - {id: black-brook, x: 5700, y: 1350, power: 0.45 mW}
  - {id: spring-head, x: 7400, y: 3100, power: 0.40 mW}
  # Rain gauges.
  - {id: school, x: -250, y: 600, power: 0.11 mW}
  - {id: home-farm, x: 2100, y: 2900, power: 0.12 mW}
  - {id: quarry, x: 3600, y: 3700, power: 0.14 mW}
  - {id: common, x: 4700, y: 300, power: 0.13 mW}
  - {id: plantation, x: 6100, y: 4200, power: 0.15 mW}
  - {id: moor, x: 7900, y: 4000, power: 0.16 mW}
