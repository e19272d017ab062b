format: 1
site: Mill pond
budget: 30
pack_levels: 3
installed: 2025-04-01
cells:
  - {id: aa, voltage: 1.5 V, capacity: 2400 mAh, self_discharge: 3 %/year, price: 0.80}
  - {id: energizer-l91, price: 2.10, price_breaks: {20: 1.90}}
pack: {series: 2, max_strings: 6, diode_drop: 0.25 V, overhead: 0.50}
parts:
  - {id: holder, price: 0.40, per: string}
margin: 10 %
sink: {x: 0, y: 0}
power_model: {baseline: 150 uW, report_interval: 2 s, payload: 32 B, range: 40 m, tolerance: 20 %}
nodes:
  - {id: gate, x: 30, y: 5}
  - {id: weir, x: 60, y: 20, power: 0.3 mW}
  - {id: pré, x: 90, y: 35}
  - {id: "007", x: 10, y: 35, current: 90 uA, voltage: 3 V}
  - {id: shed, x: -25, y: 10, mains: true}
