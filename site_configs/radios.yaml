# The built-in radios, LoRaWAN regions and path-loss presets. A figure is [value, grade, source].
# A: read in the maker's own document. B: read second-hand. U: an unverified assumption.
# Figures are typical at 25 °C and for the chip alone: the rest of a board draws more.
sources:
  - &cc2420 TI's CC2420 datasheet, SWRS041c
  - &cc2538 TI's CC2538 datasheet, SWRS096D
  - &cc2650 TI's CC2650 datasheet, SWRS158B, with the DC-DC converter
  - &nrf52840 Nordic's nRF52840 product specification, with the DC-DC converter
  - &at86rf231 Atmel's AT86RF231 datasheet, first page
  - &sx1276 Semtech's SX1276 datasheet, revision 4
  - &sx1262 Semtech's SX1261/2 datasheet, revision 2.1
  - &supply Assumed; the usual supply for this chip
  - &linear Assumed; a linear regulator draws the same current at any voltage
  - &switched Assumed; a DC-DC converter draws about the same power at any voltage
  - &highest Assumed; the highest level whose current is stated
  - &europe Assumed; the usual level at 868 MHz in Europe
  - &stack Semtech's LoRaMac-node 4.7.0, which follows RP002-1.0.3
  - &no_duty LoRaMac-node 4.7.0 sets no limit
  - &zuniga Zuniga's figures in the TinyOS tutorial on building a network topology
  - &sohrabi Sohrabi et al., "Near ground wideband channel measurements", as quoted by T. Schmid
  - &dramco >-
    Read from DRAMCO's LoRaCoverageMeasurements plots, April 2019;
    the loss probably includes antenna and receiver offsets

# An output between two levels of tx_current uses the current of the higher level.
radios:
  cc2420:
    name: TI CC2420
    modulation: "802.15.4"
    voltage: [3 V, U, *supply]
    min_voltage: [2.1 V, A, *cc2420]
    max_voltage: [3.6 V, A, *cc2420]
    load: [current, U, *linear]
    rx_current: [18.8 mA, A, *cc2420]
    tx_current:
      - {-25 dBm: 8.5 mA, -15 dBm: 9.9 mA, -10 dBm: 11.2 mA, -7 dBm: 12.5 mA,
         -5 dBm: 13.9 mA, -3 dBm: 15.2 mA, -1 dBm: 16.5 mA, 0 dBm: 17.4 mA}
      - A
      - *cc2420
    output: [0 dBm, U, *highest]
    sensitivity: [-95 dBm, A, *cc2420]
    startup_time: [1.492 ms, A, "TI SWRS041c: regulator 0.3 ms, crystal 1 ms, turnaround 192 µs"]
    sleep_current: [0.02 µA, A, "TI SWRS041c, with the regulator off"]
  cc2538:
    name: TI CC2538
    modulation: "802.15.4"
    voltage: [3 V, A, *cc2538]
    min_voltage: [2 V, A, *cc2538]
    max_voltage: [3.6 V, A, *cc2538]
    load: [current, U, *linear]
    rx_current: [24 mA, A, "TI SWRS096D, listening; 20 mA on a strong signal"]
    tx_current: [{0 dBm: 24 mA, 7 dBm: 34 mA}, A, *cc2538]
    output: [7 dBm, U, *highest]
    sensitivity: [-97 dBm, A, *cc2538]
    startup_time: [0.636 ms, A, "TI SWRS096D: 136 µs from sleep, then 0.5 ms to receive or send"]
    sleep_current: [1.3 µA, A, "TI SWRS096D, with the sleep timer running"]
    mcu_current: [13 mA, A, "TI SWRS096D, at 32 MHz"]
  cc2650:
    name: TI CC2650
    modulation: "802.15.4"
    voltage: [3 V, A, *cc2650]
    min_voltage: [1.8 V, A, *cc2650]
    max_voltage: [3.8 V, A, *cc2650]
    load: [power, U, *switched]
    rx_current: [6.1 mA, A, *cc2650]
    tx_current: [{0 dBm: 6.1 mA, 5 dBm: 9.1 mA}, A, *cc2650]
    output: [5 dBm, U, *highest]
    sensitivity: [-100 dBm, A, "TI SWRS158B; -97 dBm with a single-ended antenna"]
    startup_time: [0.151 ms, A, "TI SWRS158B, standby to active; the radio's own start is left out"]
    sleep_current: [1.2 µA, A, "TI SWRS158B: 1 to 1.2 µA with the clock running"]
    mcu_current: [2.94 mA, A, "TI SWRS158B: 1.45 mA and 31 µA a MHz, at 48 MHz"]
  nrf52840:
    name: Nordic nRF52840
    modulation: "802.15.4"
    voltage: [3 V, U, *supply]
    min_voltage: [1.7 V, U, Assumed; the range of the VDD pin as recalled]
    max_voltage: [3.6 V, U, Assumed; the range of the VDD pin as recalled]
    load: [power, U, *switched]
    rx_current: [6.53 mA, A, *nrf52840]
    tx_current: [{0 dBm: 6.4 mA}, A, *nrf52840]
    output: [0 dBm, U, Assumed; the only level whose current is stated for 802.15.4]
    sensitivity: [-100 dBm, U, Assumed; the maker's figure as recalled]
    startup_time: [0.5 ms, U, Assumed; about what similar radios take]
    sleep_current: [3.16 µA, B, "The maker's figure as quoted by others, with the clock and all RAM"]
    mcu_current: [3.3 mA, B, The maker's figure as quoted by others]
  at86rf231:
    name: Atmel AT86RF231
    modulation: "802.15.4"
    voltage: [3 V, U, *supply]
    min_voltage: [1.8 V, A, *at86rf231]
    max_voltage: [3.6 V, A, *at86rf231]
    load: [current, U, *linear]
    rx_current: [12.3 mA, A, *at86rf231]
    tx_current: [{3 dBm: 14 mA}, A, *at86rf231]
    output: [3 dBm, U, *highest]
    sensitivity: [-101 dBm, A, *at86rf231]
    startup_time: [0.4 ms, A, "Atmel's AT86RF231 datasheet: under 0.4 ms"]
    sleep_current: [0.02 µA, A, *at86rf231]
  sx1276:
    name: Semtech SX1276
    modulation: lora
    voltage: [3.3 V, U, *supply]
    min_voltage: [1.8 V, A, "Semtech's SX1276 datasheet, revision 4; 20 dBm needs 2.4 V"]
    min_voltage_at_output: [{20 dBm: 2.4 V}, A, "Semtech SX1276 datasheet, rev. 4"]
    max_voltage: [3.7 V, A, *sx1276]
    load: [current, U, *linear]
    rx_current: [11.5 mA, A, "Semtech's SX1276 datasheet, revision 4, with the LNA boosted"]
    tx_current:
      - {7 dBm: 20 mA, 13 dBm: 29 mA, 17 dBm: 87 mA, 20 dBm: 120 mA}
      - A
      - "Semtech's SX1276 datasheet, revision 4: the RFO pin to 13 dBm, PA_BOOST above"
    output: [13 dBm, U, "Assumed; what LoRaMac-node asks for in EU868, on a board that uses the RFO pin"]
    sensitivity_at_sf:
      - {7: -123 dBm, 8: -126 dBm, 9: -129 dBm, 10: -132 dBm, 11: -133 dBm, 12: -136 dBm}
      - A
      - Semtech's SX1276 datasheet, revision 4, at 125 kHz
    startup_time: [0.31 ms, A, "Semtech's SX1276 datasheet, revision 4: 250 µs and 60 µs"]
    sleep_current: [0.2 µA, A, *sx1276]
  sx1262:
    name: Semtech SX1262
    modulation: lora
    voltage: [3.3 V, A, *sx1262]
    min_voltage: [1.8 V, A, *sx1262]
    max_voltage: [3.7 V, A, *sx1262]
    load: [current, U, "Assumed: most of its charge goes to the amplifier, which the supply feeds directly"]
    rx_current: [5.3 mA, A, "Semtech's SX1261/2 datasheet, boosted, with the DC-DC converter"]
    tx_current:
      - {14 dBm: 90 mA, 17 dBm: 95 mA, 20 dBm: 102 mA, 22 dBm: 118 mA}
      - A
      - Semtech's SX1261/2 datasheet, at 868 MHz with the +22 dBm match
    output: [14 dBm, U, *europe]
    sensitivity_at_sf:
      - {7: -124 dBm, 12: -137 dBm}
      - A
      - Semtech's SX1261/2 datasheet, boosted, at 125 kHz; it gives only the ends
    startup_time: [0.466 ms, A, "Semtech's SX1261/2 datasheet: 340 µs warm, then 126 µs to send"]
    sleep_current: [0.6 µA, A, "Semtech's SX1261/2 datasheet, for a warm start"]

# Uplinks at 125 kHz. Payloads are the application's bytes by spreading factor, with no repeater or
# MAC commands. The Regional Parameters document itself was not read, so the grade is B.
regions:
  EU868:
    name: Europe
    payload_bytes: [{7: 242, 8: 242, 9: 115, 10: 51, 11: 51, 12: 51}, B, *stack]
    duty_cycle: [1 %, B, "LoRaMac-node 4.7.0, on the default channels"]
    max_eirp: [16 dBm, B, *stack]
    rx1_khz: [125, B, *stack]
    rx2_khz: [125, B, *stack]
    rx2_sf: [12, B, *stack]
  US915:
    name: North America
    payload_bytes: [{7: 242, 8: 125, 9: 53, 10: 11}, B, *stack]
    dwell_time: [400 ms, B, The Things Network's frequency plan; the payloads allow for it]
    duty_cycle: [100 %, B, *no_duty]
    max_eirp: [30 dBm, B, "LoRaMac-node 4.7.0 calls it ERP; it sends at most 20 dBm on under 50 channels"]
    rx1_khz: [500, B, *stack]
    rx2_khz: [500, B, *stack]
    rx2_sf: [12, B, *stack]
  AU915:
    name: Australia
    payload_bytes: [{7: 242, 8: 242, 9: 115, 10: 51, 11: 51, 12: 51}, B, *stack]
    dwell_payload_bytes: [{7: 242, 8: 125, 9: 53, 10: 11}, B, *stack]
    dwell_time: [400 ms, B, "LoRaMac-node 4.7.0: until the network lifts it"]
    duty_cycle: [100 %, B, *no_duty]
    max_eirp: [30 dBm, B, *stack]
    rx1_khz: [500, B, *stack]
    rx2_khz: [500, B, *stack]
    rx2_sf: [12, B, *stack]
  AS923:
    name: Asia
    payload_bytes: [{7: 242, 8: 242, 9: 115, 10: 115, 11: 51, 12: 51}, B, *stack]
    dwell_payload_bytes: [{7: 242, 8: 125, 9: 53, 10: 11}, B, *stack]
    dwell_time: [400 ms, B, "LoRaMac-node 4.7.0: until the network lifts it"]
    duty_cycle: [1 %, B, "LoRaMac-node 4.7.0 states it, and does not enforce it"]
    max_eirp: [16 dBm, B, "LoRaMac-node 4.7.0; 13 dBm in Japan"]
    rx1_khz: [125, B, *stack]
    rx2_khz: [125, B, *stack]
    rx2_sf: [10, B, *stack]
  IN865:
    name: India
    payload_bytes: [{7: 242, 8: 242, 9: 115, 10: 51, 11: 51, 12: 51}, B, *stack]
    duty_cycle: [100 %, B, *no_duty]
    max_eirp: [30 dBm, B, *stack]
    rx1_khz: [125, B, *stack]
    rx2_khz: [125, B, *stack]
    rx2_sf: [10, B, *stack]

# Path loss is loss + 10 × exponent × log10(length / distance); shadowing is one standard deviation.
# A band is given only where the source states one. 800 to 1000 MHz counts as 868 MHz.
environments:
  field:
    name: Football field
    loss: 55.4 dB
    distance: 1 m
    exponent: 4.7
    shadowing: 3.2 dB
    grade: A
    source: *zuniga
  aisle:
    name: Aisle of a building
    loss: 52.1 dB
    distance: 1 m
    exponent: 3.3
    shadowing: 5.5 dB
    grade: A
    source: *zuniga
  undergrowth:
    name: Tall dry undergrowth
    loss: 34.8 dB
    distance: 1 m
    exponent: 3.6
    shadowing: 2.9 dB
    band: 868 MHz
    grade: B
    source: *sohrabi
  bamboo:
    name: Dense bamboo
    loss: 36.7 dB
    distance: 1 m
    exponent: 5.0
    shadowing: 3.4 dB
    band: 868 MHz
    grade: B
    source: *sohrabi
  hedge:
    name: Hedge
    loss: 36.4 dB
    distance: 1 m
    exponent: 4.9
    shadowing: 3.1 dB
    band: 868 MHz
    grade: B
    source: *sohrabi
  beach:
    name: Flat beach
    loss: 39.2 dB
    distance: 1 m
    exponent: 4.2
    shadowing: 2 dB
    band: 868 MHz
    grade: B
    source: *sohrabi
  boulders:
    name: Small boulders
    loss: 39.4 dB
    distance: 1 m
    exponent: 3.5
    shadowing: 3.6 dB
    band: 868 MHz
    grade: B
    source: *sohrabi
  car-park:
    name: Car park building
    loss: 34.4 dB
    distance: 1 m
    exponent: 3.0
    shadowing: 2.8 dB
    band: 868 MHz
    grade: B
    source: *sohrabi
  office:
    name: Engineering building
    loss: 44.8 dB
    distance: 1 m
    exponent: 1.9
    shadowing: 2.4 dB
    band: 868 MHz
    grade: B
    source: *sohrabi
  hallway:
    name: Hallway of a block of flats
    loss: 36.6 dB
    distance: 1 m
    exponent: 2.0
    shadowing: 2.8 dB
    band: 868 MHz
    grade: B
    source: *sohrabi
  forest:
    name: Forest, node to node
    loss: 135.8 dB
    distance: 100 m
    exponent: 2.23
    shadowing: 7.7 dB
    band: 868 MHz
    grade: A
    source: *dramco
  campus:
    name: Town campus, node to node
    loss: 133.4 dB
    distance: 100 m
    exponent: 3.05
    shadowing: 15.9 dB
    band: 868 MHz
    grade: A
    source: *dramco
  built-up:
    name: Built-up area
    loss: 127.41 dB
    distance: 40 m
    exponent: 2.08
    shadowing: 3.57 dB
    grade: B
    source: LoRaSim's defaults; the shadowing as quoted by others
  city:
    name: City, car to gateway
    loss: 128.95 dB
    distance: 1 km
    exponent: 2.32
    shadowing: 7.8 dB
    band: 868 MHz
    grade: B
    source: Petäjäjärvi et al. 2015, as quoted by others
  rural:
    name: Rural, to a gateway
    loss: 110 dB
    distance: 1 km
    exponent: 2.93
    shadowing: 6.3 dB
    band: 868 MHz
    grade: B
    source: Azevedo and Mendonça 2024, refitting El Chall et al.
  general:
    name: No particular place
    loss: 40 dB
    distance: 1 m
    exponent: 3.0
    shadowing: 3 dB
    band: 2.4 GHz
    grade: U
    source: Assumed; the Cooja simulator's default, not a measurement
  free-space:
    name: Free space
    loss: 40.2 dB
    distance: 1 m
    exponent: 2
    shadowing: 0 dB
    band: 2.4 GHz
    grade: A
    source: Friis's equation at 2.45 GHz; a real site loses more
