# Planned routing: the firmware takes its parent from its config, and the boxes are small.
# Each box holds four AA cells at most, so the routes must spread the load.
# The site and its prices are made up.
format: 1
site: Tank farm
budget: 175
confidence: 90 %

cells:
  - {id: energizer-l91, price: 2.10}
supply: {min_voltage: 1.8 V, max_voltage: 3.6 V}
temperature: -10 to 40 C
margin: 10 %
pack: {max_strings: 2, diode_drop: 0.25 V, overhead: 0.90}
parts:
  - {id: diode, name: Schottky diode, price: 0.10, per: parallel-string}

sink: {id: control-room, x: 0, y: 0}
power_model:
  # The firmware wakes the radio only for its frames, so no idle listening is counted.
  radio: uamps-1
  routing: planned
  baseline: 40 uW             # asleep
  report_interval: 5 s
  payload: 32 B
  awake_time: 20 ms           # waking and sensing, for each report
  awake_current: 4 mA
  range: 42 m
  tolerance: 15 %
node_defaults: {voltage: 3 V}

nodes:
  - {id: T11, x: 19.3, y: -31.7}
  - {id: T12, x: 41.0, y: -29.6}
  - {id: T13, x: 58.7, y: -32.6}
  - {id: T14, x: 83.1, y: -27.1}
  - {id: T15, x: 99.5, y: -28.2}
  - {id: T16, x: 122.5, y: -32.1}
  - {id: T17, x: 142.8, y: -28.4}
  - {id: T21, x: 20.2, y: -12.7}
  - {id: T22, x: 39.7, y: -12.7}
  - {id: T23, x: 61.3, y: -11.0}
  - {id: T24, x: 83.3, y: -7.1}
  - {id: T25, x: 102.0, y: -7.0}
  - {id: T26, x: 121.9, y: -12.5}
  - {id: T27, x: 144.6, y: -12.8}
  - {id: T31, x: 16.2, y: 9.4}
  - {id: T32, x: 39.7, y: 7.9}
  - {id: T33, x: 57.3, y: 12.2}
  - {id: T34, x: 79.9, y: 12.8}
  - {id: T35, x: 104.4, y: 9.3}
  - {id: T36, x: 122.8, y: 10.1}
  - {id: T37, x: 144.9, y: 10.6}
  - {id: T41, x: 18.4, y: 30.7}
  - {id: T42, x: 41.6, y: 30.0}
  - {id: T43, x: 59.6, y: 31.3}
  - {id: T44, x: 79.4, y: 28.8}
  - {id: T45, x: 104.9, y: 30.1}
  - {id: T46, x: 123.3, y: 27.1}
  - {id: T47, x: 143.5, y: 30.5}
