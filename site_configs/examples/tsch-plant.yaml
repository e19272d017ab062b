# A TSCH mesh over lossy links: listening is most of the power, so all nodes use about the same
# power. Different pack types then gain little or nothing over the same pack on every node.
# The site, its links and its prices are made up.
format: 1
site: TSCH plant
budget: 90

cells:
  - {id: energizer-e91, price: 0.70}
  - {id: energizer-e95, price: 2.90}
temperature: -5 to 40 C
margin: 10 %
pack: {max_strings: 2, diode_drop: 0.25 V, overhead: 0.90}
parts:
  - {id: diode, name: Schottky diode, price: 0.10, per: parallel-string}

sink: {id: control, x: 0, y: 0}
power_model:
  radio: cc2650               # this also sets the supply window and the peak current
  mac: tsch
  routing: adaptive
  environment: {preset: general, exponent: 3.6}
  links:                      # or a table: "links: links.csv"
    - {from: pump-1, to: control, delivery: 98 %}
    - {from: flare, to: tank-4, delivery: 55 %}
  baseline: 40 uW             # asleep
  report_interval: 8 s
  payload: 48 B
  awake_time: 20 ms           # waking and sensing, for each report
  awake_current: 4 mA
  tolerance: 15 %

nodes:
  - {id: pump-1, x: 24, y: 9}
  - {id: pump-2, x: 22, y: -14}
  - {id: valve-1, x: 47, y: 18}
  - {id: valve-2, x: 50, y: -4}
  - {id: valve-3, x: 45, y: -27}
  - {id: tank-1, x: 73, y: 24}
  - {id: tank-2, x: 76, y: 2}
  - {id: tank-3, x: 71, y: -22}
  - {id: tank-4, x: 100, y: 12}
  - {id: tank-5, x: 98, y: -16}
  - {id: flare, x: 165, y: 30}
  - {id: gatehouse, x: -26, y: 15}
