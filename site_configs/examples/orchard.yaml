# Modelled: frost sensors on a hillside, surveyed by GPS before any hardware exists.
# The site and its prices are made up.
format: 1
site: Hillside orchard
target_lifetime: 3 years
pack_levels: 3

cells:
  - {id: saft-ls14500, price: 4.50, price_breaks: {25: 3.90}}
  - {id: saft-ls26500, price: 9.80}
  - {id: saft-ls33600, price: 16.40, stock: 12}
supply: {min_voltage: 2.2 V, max_voltage: 5.5 V, efficiency: 88 %}
temperature: -12 to 38 C
margin: 15 %
pack: {max_strings: 2, diode_drop: 0.25 V, overhead: 1.20}
parts:
  - {id: diode, name: Schottky diode, price: 0.10, per: parallel-string}
node_defaults: {voltage: 3 V, peak_current: 40 mA}   # a capacitor supplies any current above this

sink:
  - {id: farmhouse, lat: 46.31200, lon: 11.08700}
  - {id: top-gate, lat: 46.31490, lon: 11.09050}
power_model:
  # The firmware wakes the radio only for its frames, so no idle listening is counted.
  radio: uamps-1
  routing: adaptive           # the network chooses its own routes
  baseline: 40 uW             # asleep
  report_interval: 30 s
  payload: 24 B
  awake_time: 100 ms          # waking and sensing, for each report
  awake_current: 4 mA
  range: 75 m
  tolerance: 20 %

nodes: orchard-survey.csv
