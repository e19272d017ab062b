# The built-in cells. Each figure is [value, grade, source].
# A: read in the maker's own document. B: read second-hand. U: an unverified assumption.
# A figure that was not found is left out. Prices come from the site.
sources:
  - &l91 Energizer's L91 datasheet, form EBC-4201V
  - &ls14500 Saft's LS 14500 datasheet, document 31064-2-0909
  - &eemb EEMB's brief datasheet
  - &handbook Panasonic's Lithium Handbook, August 2005
  - &energizer Energizer's technical data
  - &quoted The maker's figure as quoted by others
  - &fresh Assumed; usual for a new cell of this chemistry
  - &knee Assumed; about where this chemistry's voltage falls away under a light load
  - &chen PyBaMM's single-particle model at C/200, with Chen2020's parameters for an NMC cylinder
  - &prada PyBaMM's single-particle model at C/200, with Prada2013's parameters for an A123 cell

# A cell that lacks a figure under `lends` borrows it, graded U, with loads scaled by capacity.
# It also takes those under `assumes`. A chemistry's `kinds` each assume some figures of their own.
chemistries:
  alkaline:
    like: energizer-e91
    lends: [fresh_voltage, end_voltage, capacity_at_cutoff, capacity_at_temperature, capacity_at_load]
    assumes:
      shelf_life: [10 years, U, Assumed to be that of Energizer's alkaline cells]
  Li-FeS2:
    like: energizer-l91
    lends: [fresh_voltage, end_voltage, discharge_curves, capacity_at_load]
    assumes:
      shelf_life: [20 years, U, Assumed to be the L91's]
  Li-SOCl2:
    like: saft-ls14500
    lends: [fresh_voltage, end_voltage, capacity_at_cutoff, capacity_at_load, voltage_at_load]
    assumes:
      shelf_life: [20 years, U, "Assumed; the longest that any maker in this catalogue states"]
  # A wound cell loses less under load than this coin cell, and its pulses sag far less.
  Li-MnO2:
    like: panasonic-cr2032
    lends: [fresh_voltage, end_voltage, capacity_at_cutoff, capacity_at_load]
    assumes:
      shelf_life: [10 years, U, Assumed to be the CR2032's]
  # No curve was found for NiMH, so it gives its nominal voltage to the end.
  NiMH:
    like: eneloop-aa
    lends: [fresh_voltage, end_voltage]
    assumes:
      shelf_life: &one-charge
        [10 years, U, "Assumed; on one charge, no longer than an alkaline cell keeps"]
  Li-ion:
    like: samsung-35e
    lends: [fresh_voltage, end_voltage, capacity_at_cutoff]
    assumes: {shelf_life: *one-charge}
    kinds:
      NCA:
        end_voltage: [2.7 V, U, Assumed; where the curve for NCA ends]
        capacity_at_cutoff:
          - {2.7 V: 100 %, 3.0 V: 99.1 %, 3.1 V: 98.3 %, 3.2 V: 94.4 %, 3.3 V: 85.8 %,
            3.4 V: 77.7 %, 3.5 V: 69.4 %, 3.6 V: 59.8 %, 3.7 V: 48.1 %, 3.8 V: 36.6 %,
            3.9 V: 27.8 %, 4.0 V: 18 %, 4.1 V: 8.2 %}
          - U
          - Assumed; PyBaMM's single-particle model at C/200, with Kim2011's parameters for NCA
      LiPo:
        end_voltage: [3.0 V, U, Assumed; where the curve for a cobalt pouch ends]
        capacity_at_cutoff:
          - {3.0 V: 100 %, 3.1 V: 99.6 %, 3.2 V: 98.9 %, 3.3 V: 98 %, 3.4 V: 96.8 %,
            3.5 V: 95.3 %, 3.6 V: 92.5 %, 3.7 V: 78.7 %, 3.8 V: 46.5 %, 3.9 V: 30.3 %,
            4.0 V: 18.8 %, 4.1 V: 8.5 %}
          - U
          - Assumed; PyBaMM's single-particle model at C/200, with Ai2020's for a cobalt pouch
  LiFePO4:
    like: a123-apr18650m1a
    lends: [fresh_voltage, end_voltage, capacity_at_cutoff]
    assumes: {shelf_life: *one-charge}

families:
  - &alkaline
    chemistry: alkaline
    self_discharge: [3 %/year, A, "Energizer: about 3 % a year at 20 °C"]
    shelf_life: [10 years, B, Energizer's figure at 21 °C as quoted by others]
  - &eneloop
    chemistry: NiMH
    voltage: [1.2 V, B, *quoted]
    fresh_voltage: [1.45 V, U, *fresh]
    end_voltage: [1.1 V, U, *knee]
    self_discharge: [10 %/year, B, The first year's loss; taken for every year]
  - &thionyl
    chemistry: Li-SOCl2
    voltage: [3.6 V, B, *quoted]
    fresh_voltage: [3.67 V, B, Tadiran's figure for this chemistry]
    self_discharge: [1 %/year, B, Under 1 % a year for this chemistry]
    min_temperature: [-60 °C, B, *quoted]
    max_temperature: [85 °C, B, *quoted]
  - &thionyl-d
    <<: *thionyl
    capacity_at_load:
      - -30 °C: {0.1 mA: 49.5 %, 0.5 mA: 56.3 %, 2 mA: 58.8 %, 20 mA: 51 %, 60 mA: 43.3 %}
        0 °C: {0.1 mA: 73.7 %, 0.5 mA: 83.8 %, 2 mA: 87.5 %, 20 mA: 76 %, 60 mA: 64.5 %}
        20 °C: {0.1 mA: 84.2 %, 0.5 mA: 95.8 %, 2 mA: 100 %, 20 mA: 86.8 %, 60 mA: 73.7 %}
        25 °C: {0.1 mA: 84.2 %, 0.5 mA: 95.8 %, 2 mA: 100 %, 20 mA: 86.8 %, 60 mA: 73.7 %}
        70 °C: {0.1 mA: 63.2 %, 0.5 mA: 71.8 %, 2 mA: 75 %, 20 mA: 65.1 %, 60 mA: 55.3 %}
      - U
      # The sheet is for an unnamed 19 Ah cell, and gives the effect of temperature only at 0.1 mA.
      - Borrowed from a similar D cell

cells:
  energizer-l91:
    name: Energizer L91 (AA)
    chemistry: Li-FeS2
    voltage: [1.5 V, A, *l91]
    capacity: [3500 mAh, A, *l91]
    fresh_voltage: [1.8 V, B, "The usual figure; the datasheet's graph starts at about 1.82 V"]
    end_voltage: [0.8 V, A, *l91]
    self_discharge: [0.26 %/year, A, "Energizer: about 5 % in 20 years"]
    shelf_life: [20 years, A, *l91]
    discharge_curves:
      - 1 mA: {1.722 V: 1.4 %, 1.702 V: 28.6 %, 1.679 V: 48.6 %, 1.658 V: 54.3 %, 1.578 V: 60 %,
          1.549 V: 71.4 %, 1.5 V: 88.6 %, 1.451 V: 94.3 %, 1.401 V: 97.1 %, 1.349 V: 98.3 %,
          1.146 V: 98.9 %, 0.8 V: 99.3 %}
        10 mA: {1.519 V: 1.4 %, 1.5 V: 25.7 %, 1.488 V: 48.6 %, 1.464 V: 62.9 %, 1.404 V: 80 %,
          1.364 V: 91.4 %, 1.337 V: 94.3 %, 1.271 V: 97.1 %, 1.174 V: 98.9 %, 0.8 V: 99.7 %}
        100 mA: {1.469 V: 1.4 %, 1.45 V: 25.7 %, 1.437 V: 48.6 %, 1.419 V: 60 %, 1.396 V: 80 %,
          1.357 V: 91.4 %, 1.33 V: 94.3 %, 1.269 V: 97.1 %, 1.182 V: 98.9 %, 0.8 V: 99.9 %}
      - A
      - Traced from Energizer's L91 datasheet, form EBC-4201V
    capacity_at_load:
      - -40 °C: {25 mA: 96.7 %, 250 mA: 41.1 %, 1000 mA: 0 %}
        -30 °C: {25 mA: 97.2 %, 250 mA: 77.8 %, 1000 mA: 46.7 %}
        -20 °C: {25 mA: 97.8 %, 250 mA: 91.1 %, 1000 mA: 71.4 %}
        0 °C: {25 mA: 98.9 %, 250 mA: 99.2 %, 1000 mA: 88.6 %}
        20 °C: {25 mA: 100 %, 250 mA: 98.6 %, 1000 mA: 91.1 %}
      - A
      - Traced from Energizer's L91 datasheet, as shares of its figure at 25 mA and room temperature
    resistance: [0.21 ohm, A, "By eye from the L91 datasheet: when new, which is its highest"]
    min_temperature: [-40 °C, A, *l91]
    max_temperature: [60 °C, A, *l91]
    max_current: [2.5 A, A, *l91]
    max_pulse_current: [4 A, A, "The L91 datasheet: for 2 s in 10"]
    max_pulse_time: [2 s, A, *l91]
    mass: [15 g, A, *l91]
  energizer-l92:
    name: Energizer L92 (AAA)
    chemistry: Li-FeS2
    voltage: [1.5 V, B, *quoted]
    capacity: [1200 mAh, B, The low end of Energizer's figure at light load as quoted by others]
    fresh_voltage: [1.8 V, B, *quoted]
    self_discharge: [0.26 %/year, U, Assumed to be the L91's]
    shelf_life: [20 years, U, Assumed to be the L91's]
    resistance: [0.18 ohm, B, *quoted]
    min_temperature: [-40 °C, U, Assumed to be the L91's]
    max_temperature: [60 °C, U, Assumed to be the L91's]
  energizer-e91:
    name: Energizer E91 (AA)
    voltage: [1.5 V, A, *energizer]
    capacity: [2850 mAh, B, "Energizer's figure at 25 mA down to 0.8 V, partly second-hand"]
    fresh_voltage: [1.6 V, A, *l91]
    end_voltage: [0.8 V, A, *energizer]
    capacity_at_cutoff:
      [{0.8 V: 100 %, 1.2 V: 60 %}, A, "Energizer: 2500 and 1500 mAh at 100 mA"]
    capacity_at_temperature:
      [{-20 °C: 19.2 %, 0 °C: 96.1 %, 20 °C: 100 %}, B, "0.5, 2.5 and 2.6 Ah at 25 mA, to 0.9 V"]
    capacity_at_load:
      - -20 °C: {25 mA: 19.2 %, 250 mA: 7.7 %}
        0 °C: {25 mA: 96.1 %, 250 mA: 30.8 %}
        20 °C: {25 mA: 100 %, 100 mA: 89.1 %, 250 mA: 68.4 %, 500 mA: 47.4 %, 1000 mA: 35.1 %}
      - B
      - "Shares of the figure at 25 mA and 20 °C. That row is traced from the alkaline AA line on
        Energizer's L91 datasheet; in the cold, from its alkaline handbook of 2018 as quoted by others"
    resistance:
      - {-20 °C: 0.40 ohm, 0 °C: 0.23 ohm, 20 °C: 0.15 ohm}
      - B
      - When new, from Energizer's alkaline handbook of 2018 as quoted by others
    min_temperature: [-18 °C, B, *quoted]
    max_temperature: [55 °C, B, *quoted]
    mass: [23 g, B, *quoted]
    <<: *alkaline
  energizer-e92:
    name: Energizer E92 (AAA)
    voltage: [1.5 V, B, *quoted]
    capacity: [1150 mAh, B, Energizer's figure at 25 mA as quoted by others]
    capacity_at_load:
      [{20 °C: {25 mA: 100 %, 100 mA: 81.7 %, 250 mA: 58.3 %, 500 mA: 37.4 %}}, B, *quoted]
    resistance: [0.3 ohm, B, The top of the maker's range when new as quoted by others]
    min_temperature: [-18 °C, U, Assumed to be the E91's]
    max_temperature: [55 °C, U, Assumed to be the E91's]
    <<: *alkaline
  energizer-e95:
    name: Energizer E95 (D)
    voltage: [1.5 V, B, *quoted]
    capacity: [17000 mAh, B, Energizer's figure at 25 mA as quoted by others]
    capacity_at_load:
      [{20 °C: {25 mA: 100 %, 100 mA: 88.2 %, 250 mA: 73.5 %, 500 mA: 52.9 %}}, B, *quoted]
    resistance: [0.3 ohm, B, The top of the maker's range when new as quoted by others]
    min_temperature: [-18 °C, B, *quoted]
    max_temperature: [55 °C, B, *quoted]
    <<: *alkaline
  eneloop-aa:
    name: eneloop BK-3MCC (AA)
    capacity: [1900 mAh, B, *quoted]
    resistance: [25 mohm, B, Panasonic's figure at 1 kHz as quoted by others]
    min_temperature: [0 °C, B, *quoted]
    max_temperature: [50 °C, B, *quoted]
    mass: [27 g, B, *quoted]
    <<: *eneloop
  eneloop-aaa:
    name: eneloop BK-4MCC (AAA)
    capacity: [750 mAh, B, *quoted]
    <<: *eneloop
  saft-ls14500:
    name: Saft LS14500 (AA)
    chemistry: Li-SOCl2
    voltage: [3.6 V, A, *ls14500]
    capacity: [2600 mAh, A, *ls14500]
    fresh_voltage: [3.67 V, A, *ls14500]
    end_voltage: [2.0 V, A, *ls14500]
    self_discharge: [1 %/year, A, "Saft: under 1 % in a year's storage at 20 °C"]
    capacity_at_cutoff:
      - {2.0 V: 100 %, 3.4 V: 98 %, 3.51 V: 90 %, 3.54 V: 50 %, 3.55 V: 0 %}
      - A
      - From Saft's LS 14500 datasheet, at 1 mA and 20 °C
    capacity_at_load:
      - -40 °C: {0.05 mA: 54.6 %, 0.1 mA: 55.4 %, 0.2 mA: 55.4 %, 0.5 mA: 55.4 %, 1 mA: 55.8 %,
          2 mA: 55 %, 5 mA: 51.9 %, 10 mA: 45.8 %, 20 mA: 36.5 %, 50 mA: 23.1 %, 100 mA: 13.5 %}
        -20 °C: {0.05 mA: 77.7 %, 0.1 mA: 78.8 %, 0.2 mA: 79.6 %, 0.5 mA: 80.4 %, 1 mA: 80.8 %,
          2 mA: 80.8 %, 5 mA: 73.8 %, 10 mA: 65 %, 20 mA: 54.2 %, 50 mA: 38.5 %, 100 mA: 24.2 %}
        20 °C: {0.05 mA: 90 %, 0.1 mA: 92.3 %, 0.2 mA: 94.6 %, 0.5 mA: 97.7 %, 1 mA: 99.6 %,
          2 mA: 100 %, 5 mA: 97.7 %, 10 mA: 90.4 %, 20 mA: 74.2 %, 50 mA: 51.5 %, 100 mA: 34.2 %}
        70 °C: {0.05 mA: 61.9 %, 0.1 mA: 64.2 %, 0.2 mA: 66.5 %, 0.5 mA: 70 %, 1 mA: 73.5 %,
          2 mA: 77.3 %, 5 mA: 83.8 %, 10 mA: 88.8 %, 20 mA: 88.8 %, 50 mA: 82.3 %, 100 mA: 50.4 %}
      - A
      - Traced from Saft's LS 14500 datasheet, down to 2.0 V
    voltage_at_load:
      - -40 °C: {1 mA: 3.26 V, 10 mA: 2.81 V, 30 mA: 2.58 V, 50 mA: 2.48 V, 80 mA: 2.36 V}
        -20 °C: {1 mA: 3.47 V, 10 mA: 3.0 V, 30 mA: 2.75 V, 50 mA: 2.63 V, 80 mA: 2.52 V}
        20 °C: {1 mA: 3.59 V, 10 mA: 3.46 V, 30 mA: 3.36 V, 50 mA: 3.22 V, 80 mA: 3.06 V}
        55 °C: {1 mA: 3.64 V, 10 mA: 3.56 V, 30 mA: 3.47 V, 50 mA: 3.43 V, 80 mA: 3.36 V}
      - A
      - Traced from Saft's LS 14500 datasheet
    min_temperature: [-60 °C, A, *ls14500]
    max_temperature: [85 °C, A, *ls14500]
    max_current: [50 mA, A, *ls14500]
    max_pulse_current: [250 mA, A, "Saft: for 0.1 s every 2 min, from an unused cell"]
    max_pulse_time: [0.1 s, A, *ls14500]
    mass: [16.7 g, A, *ls14500]
    lithium: [0.7 g, A, *ls14500]
  eemb-er14505:
    name: EEMB ER14505 (AA)
    capacity: [2400 mAh, A, *eemb]
    min_temperature: [-55 °C, A, *eemb]
    max_temperature: [85 °C, A, *eemb]
    max_current: [100 mA, A, *eemb]
    max_pulse_current: [200 mA, A, *eemb]
    max_pulse_time: [0.1 s, U, Assumed to be the LS14500's]
    mass: [20 g, A, *eemb]
    <<: *thionyl
  saft-ls26500:
    name: Saft LS26500 (C)
    voltage: [3.6 V, A, Saft's LS 26500 datasheet]
    capacity: [7700 mAh, B, A distributor's listing]
    self_discharge: [1 %/year, A, "Saft's LS 26500 datasheet: under 1 % in a year at 20 °C"]
    min_temperature: [-60 °C, A, Saft's LS 26500 datasheet]
    max_temperature: [85 °C, A, Saft's LS 26500 datasheet]
    max_current: [150 mA, U, Unconfirmed; continuous]
    max_pulse_current: [250 mA, U, Assumed to be no less than the LS14500's]
    max_pulse_time: [0.1 s, U, Assumed to be the LS14500's]
    mass: [48 g, B, A distributor's listing]
    <<: *thionyl
  saft-ls33600:
    name: Saft LS33600 (D)
    capacity: [17000 mAh, B, *quoted]
    max_current: [250 mA, B, *quoted]
    max_pulse_current: [400 mA, B, *quoted]
    max_pulse_time: [0.1 s, B, *quoted]
    mass: [90 g, B, *quoted]
    <<: *thionyl-d
  tadiran-tl5930:
    name: Tadiran TL-5930 (D)
    voltage: [3.6 V, A, Tadiran's brochure on this chemistry]
    capacity: [19000 mAh, B, *quoted]
    fresh_voltage: [3.67 V, A, Tadiran's brochure on this chemistry]
    min_temperature: [-55 °C, A, Tadiran's brochure on this chemistry]
    max_temperature: [85 °C, A, Tadiran's brochure on this chemistry]
    max_current: [230 mA, B, *quoted]
    mass: [92.5 g, B, *quoted]
    <<: *thionyl-d
  panasonic-cr2032:
    name: Panasonic CR2032
    chemistry: Li-MnO2
    voltage: [3.0 V, A, *handbook]
    capacity: [225 mAh, A, *handbook]
    end_voltage: [2.0 V, A, *handbook]
    fresh_voltage: [3.3 V, U, *fresh]
    self_discharge: [1 %/year, B, Energizer's figure for its own CR2032 as quoted by others]
    shelf_life: [10 years, B, The most to expect by Ganssle on embedded.com]
    capacity_at_cutoff:
      - {2.0 V: 100 %, 2.73 V: 87 %, 2.87 V: 69.6 %, 2.92 V: 52.2 %, 2.97 V: 0 %}
      - A
      - By eye from Panasonic's Lithium Handbook, on 15 kΩ at 20 °C
    capacity_at_load:
      - -10 °C: {0.03 mA: 94.7 %, 0.3 mA: 84.4 %, 0.95 mA: 71.1 %, 2.7 mA: 52 %}
        20 °C: {0.03 mA: 96.9 %, 0.3 mA: 94.2 %, 0.95 mA: 85.8 %, 2.7 mA: 72 %}
      - A
      - By eye from Panasonic's Lithium Handbook, on 100, 10, 3 and 1 kΩ
    voltage_at_load:
      - -10 °C: {0.03 mA: 2.87 V, 0.3 mA: 2.83 V, 0.95 mA: 2.65 V, 2.7 mA: 2.42 V}
        20 °C: {0.03 mA: 2.97 V, 0.3 mA: 2.95 V, 0.95 mA: 2.86 V, 2.7 mA: 2.68 V}
      - A
      - By eye from Panasonic's Lithium Handbook
    resistance: [30 ohm, B, "Duracell's CR2032 when 70 % used, by interactive-matter.eu; 20 when new"]
    min_temperature: [-30 °C, A, *handbook]
    max_temperature: [60 °C, A, *handbook]
    max_current: [3 mA, U, Assumed; the heaviest load on the maker's curves]
    max_pulse_current: [15 mA, U, Assumed; TI's SWRA349 found that 30 mA pulses cost capacity]
    max_pulse_time: [0.1 s, U, Assumed; no longer than a bobbin cell's rated pulse]
    mass: [2.9 g, A, *handbook]
  panasonic-cr123a:
    name: Panasonic CR123A
    chemistry: Li-MnO2
    voltage: [3.0 V, B, *quoted]
    capacity: [1550 mAh, B, *quoted]
    fresh_voltage: [3.3 V, U, *fresh]
    self_discharge: [3 %/year, B, The top of 1 to 3 % a year for this chemistry]
    min_temperature: [-40 °C, B, *quoted]
    max_temperature: [70 °C, B, *quoted]
    mass: [16 g, B, *quoted]
  samsung-35e:
    name: Samsung INR18650-35E
    chemistry: Li-ion
    voltage: [3.6 V, B, *quoted]
    capacity: [3350 mAh, B, *quoted]
    fresh_voltage: [4.2 V, B, Samsung's sheets for other 18650 cells]
    end_voltage: [2.5 V, U, *chen]
    capacity_at_cutoff:
      - {2.5 V: 100 %, 3.0 V: 96.7 %, 3.1 V: 95.2 %, 3.2 V: 92.8 %, 3.3 V: 89.9 %, 3.4 V: 86.7 %,
        3.5 V: 78.1 %, 3.6 V: 68.2 %, 3.7 V: 55.6 %, 3.8 V: 44.7 %, 3.9 V: 34.1 %, 4.0 V: 24.3 %,
        4.1 V: 8.4 %}
      - U
      - *chen
    resistance: [35 mohm, B, *quoted]
    min_temperature: [-10 °C, B, *quoted]
    max_temperature: [60 °C, B, *quoted]
    mass: [50 g, B, *quoted]
  a123-apr18650m1a:
    name: A123 APR18650M1A
    chemistry: LiFePO4
    voltage: [3.3 V, B, *quoted]
    capacity: [1100 mAh, B, *quoted]
    fresh_voltage: [3.65 V, U, Assumed; the usual end of charge for this chemistry]
    end_voltage: [2.0 V, U, *prada]
    capacity_at_cutoff:
      - {2.0 V: 100 %, 2.5 V: 97.8 %, 2.8 V: 94.8 %, 3.0 V: 89.2 %, 3.1 V: 85.4 %, 3.2 V: 71.1 %,
        3.25 V: 60.7 %, 3.3 V: 23.3 %, 3.35 V: 2 %}
      - U
      - *prada
    max_current: [30 A, B, *quoted]
