# A LoRaWAN star: far nodes need a slower spreading factor, and so a larger pack.
# The site, its workload and its prices are made up.
format: 1
site: LoRaWAN farm
budget: 100

cells:
  - {id: energizer-l91, price: 2.10}
  - {id: saft-ls26500, price: 9.80}
  - {id: saft-ls33600, price: 16.40}
temperature: -10 to 40 C
margin: 10 %
pack: {max_strings: 1, overhead: 0.90}   # a larger cell, never cells in parallel

sink: {id: farmhouse, x: 0, y: 0}
power_model:
  radio: sx1262               # this also sets the supply window and the peak current
  mac: {type: lorawan, region: EU868}
  routing: adaptive           # the network chooses each spreading factor
  environment: rural
  baseline: 30 uW
  report_interval: 10 min
  payload: 24 B
  awake_time: 1.2 s           # waking, sensing and waiting, for each report
  awake_current: 8 mA
  tolerance: 15 %

nodes:
  - {id: yard, x: 150, y: 120}
  - {id: silo, x: -420, y: 260}
  - {id: trough, x: 900, y: -650}
  - {id: pump, x: -1500, y: -900}
  - {id: gate, x: 2100, y: 1150}
  - {id: dam, x: -3400, y: 2900}
  - {id: bore, x: 4900, y: -1800}
  - {id: ridge, x: 1900, y: 6100}
  - {id: cellar, x: 330, y: -240, spreading_factor: 10}   # as the network server shows it
  - {id: weather, x: -700, y: 1300, report_interval: 2 min}
