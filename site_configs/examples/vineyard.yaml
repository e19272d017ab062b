# Mixed: wind and frost sensors in six vine rows. Three were measured; the rest are modelled.
# They report often, so the relays near the winery use far more power than the rest.
# The site, its measurements and its prices are made up.
format: 1
site: North vineyard
budget: 280
pack_levels: 3
confidence: 90 %

cells:
  - {id: energizer-e91, price: 0.90}
  - {id: energizer-e95, price: 3.20}
  - {id: energizer-l91, price: 2.10}
supply: {min_voltage: 1.8 V, max_voltage: 3.6 V}
temperature: -5 to 40 C
margin: 10 %
pack: {max_strings: 2, diode_drop: 0.25 V}
parts:
  - id: holder-aa
    name: Holder for two AA cells
    price: 0.50
    per: string
    cells: [energizer-e91, energizer-l91]
  - {id: holder-d, name: Holder for two D cells, price: 0.90, per: string, cells: energizer-e95}
  - {id: diode, name: Schottky diode, price: 0.10, per: parallel-string}
  - {id: lead, name: Lead with JST-PH plug, price: 0.40}

sink: {id: winery, x: 0, y: 0}
power_model:
  # The firmware wakes the radio only for its frames, so no idle listening is counted.
  radio: uamps-1
  routing: adaptive           # the network chooses its own routes
  baseline: 60 uW             # asleep
  report_interval: 4 s
  payload: 32 B
  awake_time: 20 ms           # waking and sensing, for each report
  awake_current: 4 mA
  range: 40 m
  tolerance: 15 %
node_defaults: {voltage: 3 V}

nodes:
  - {id: A1, x: 16.4, y: -56.6}
  - {id: A2, x: 44.4, y: -56.4}
  - {id: A3, x: 69.4, y: -55.4, power: 0.22 mW, tolerance: 10 %}
  - {id: A4, x: 101.5, y: -53.8}
  - {id: A5, x: 127.6, y: -56.1}
  - {id: A6, x: 153.2, y: -55.9}
  - {id: B1, x: 20.0, y: -32.6}
  - {id: B2, x: 47.3, y: -29.3}
  - {id: B3, x: 78.0, y: -29.8}
  - {id: B4, x: 104.8, y: -32.2}
  - {id: B5, x: 128.9, y: -30.5}
  - {id: B6, x: 158.4, y: -29.6}
  - {id: C1, x: 28.3, y: -8.7, current: 210 uA, tolerance: 10 %}
  - {id: C2, x: 53.6, y: -6.3}
  - {id: C3, x: 80.0, y: -8.3}
  - {id: C4, x: 106.8, y: -8.6}
  - {id: C5, x: 136.6, y: -5.5}
  - {id: C6, x: 161.3, y: -7.8}
  - {id: D1, x: 32.5, y: 17.3}
  - {id: D2, x: 59.3, y: 18.4, power: 0.6 mW, tolerance: 10 %}
  - {id: D3, x: 84.1, y: 16.7}
  - {id: D4, x: 111.6, y: 16.7}
  - {id: D5, x: 136.0, y: 16.2}
  - {id: D6, x: 166.9, y: 15.2}
  - {id: E1, x: 31.3, y: 41.5}
  - {id: E2, x: 59.7, y: 41.1}
  - {id: E3, x: 87.8, y: 40.4}
  - {id: E4, x: 118.0, y: 39.8}
  - {id: E5, x: 141.5, y: 39.8}
  - {id: E6, x: 169.8, y: 40.1}
  - {id: F1, x: 37.1, y: 66.0}
  - {id: F2, x: 63.9, y: 65.2}
  - {id: F3, x: 94.4, y: 63.4}
  - {id: F4, x: 116.4, y: 63.9}
  - {id: F5, x: 147.6, y: 65.5}
  - {id: F6, x: 171.4, y: 64.3, report_interval: 2 s, payload: 64 B}
  - {id: pump-house, x: 95, y: 92, mains: true}
