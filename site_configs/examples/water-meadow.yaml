# Bought LoRaWAN sensors. Every battery is fixed, so the site needs no budget and no price, and the
# plan gives each sensor's life. The radio's and the cells' figures are built in: "packplan radios"
# and "packplan cells" give their sources. The site and every figure under "devices" are assumed:
# put in those of your own datasheets.
format: 1
site: Water meadow
temperature: -10 to 35 C
margin: 10 %

sink: {id: barn, x: 0, y: 0}
power_model:
  radio: sx1262
  mac: lorawan
  environment: rural
  payload: 11 B
  tolerance: 15 %

devices:
  soil:
    battery: saft-ls14500
    supply: {min_voltage: 2.5 V, max_voltage: 3.7 V}
    peak_current: 30 mA       # its capacitor supplies any current above this
    baseline: 10 uA           # asleep
    report_interval: 20 min
    activities:               # once for each report, unless "every" says otherwise
      - {name: sense, current: 25 mA, time: 0.5 s}
      - {name: wait for the receive windows, current: 3 mA, time: 2 s}
  level:
    battery: {cell: energizer-l91, series: 2}
    supply: {min_voltage: 2.2 V, max_voltage: 3.6 V}
    baseline: 15 uA
    report_interval: 15 min
    activities:
      - {name: sound the water, current: 12 mA, time: 0.8 s, every: 5 min}
      - {name: wait for the receive windows, current: 3 mA, time: 2 s}

nodes:
  - {id: home-field, device: soil, x: 220, y: 140}
  - {id: long-mead, device: soil, x: -850, y: 600}
  - {id: withy-bed, device: soil, x: 1900, y: -1200}
  - {id: far-ham, device: soil, x: 3800, y: 2600}
  - {id: sluice, device: level, x: 640, y: -380}
  - {id: weir, device: level, x: -3100, y: -2400}
