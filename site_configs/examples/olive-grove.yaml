# Adaptive routing: a mesh that chooses its own routes, so the packs must suit many sets of routes.
# The site and its prices are made up.
format: 1
site: Olive grove
budget: 220

cells:
  - {id: energizer-e95, price: 2.90}
  - {id: energizer-l91, price: 2.10}
supply: {min_voltage: 1.8 V, max_voltage: 3.6 V}
temperature: -5 to 40 C
margin: 10 %
pack: {max_strings: 2, diode_drop: 0.25 V, overhead: 0.90}
parts:
  - {id: diode, name: Schottky diode, price: 0.10, per: parallel-string}

sink: {id: mill, x: 0, y: 0}
power_model:
  # The firmware wakes the radio only for its frames, so no idle listening is counted.
  radio: uamps-1
  routing: adaptive
  baseline: 60 uW             # asleep
  report_interval: 3 s
  payload: 32 B
  awake_time: 15 ms           # waking and sensing, for each report
  awake_current: 4 mA
  range: 42 m
  tolerance: 15 %
node_defaults: {voltage: 3 V}

nodes:
  - {id: A1, x: 20.4, y: -43.7}
  - {id: A2, x: 45.2, y: -43.4}
  - {id: A3, x: 70.8, y: -46.6}
  - {id: A4, x: 91.1, y: -42.0}
  - {id: A5, x: 116.6, y: -45.6}
  - {id: A6, x: 145.0, y: -44.2}
  - {id: B1, x: 24.0, y: -22.1}
  - {id: B2, x: 46.8, y: -24.1}
  - {id: B3, x: 70.8, y: -19.8}
  - {id: B4, x: 94.1, y: -20.6}
  - {id: B5, x: 119.0, y: -24.6}
  - {id: B6, x: 143.5, y: -21.5}
  - {id: C1, x: 20.8, y: -2.8}
  - {id: C2, x: 48.2, y: -0.2}
  - {id: C3, x: 71.3, y: 2.3}
  - {id: C4, x: 95.3, y: 2.5}
  - {id: C5, x: 117.4, y: 1.8}
  - {id: C6, x: 141.7, y: 2.6}
  - {id: D1, x: 24.3, y: 19.6}
  - {id: D2, x: 43.8, y: 20.3}
  - {id: D3, x: 72.8, y: 21.6}
  - {id: D4, x: 94.8, y: 20.8}
  - {id: D5, x: 118.0, y: 21.3}
  - {id: D6, x: 141.1, y: 22.5}
  - {id: E1, x: 22.5, y: 46.4}
  - {id: E2, x: 47.1, y: 46.6}
  - {id: E3, x: 72.1, y: 46.9}
  - {id: E4, x: 95.0, y: 42.0}
  - {id: E5, x: 120.2, y: 46.8}
  - {id: E6, x: 144.4, y: 44.4}
