# A packplan site. It plans as it is: run "packplan plan" on it, then make it yours.
# Positions are metres. Every other quantity carries its unit. The prices are made up.
format: 1
site: My site                 # nodes remember this name, so settle it before flashing

budget: 60                    # plan the longest life that this money buys. Or instead:
# target_lifetime: 2 years    # plan the cheapest packs that last this long
pack_levels: 3                # the most pack types that you are willing to build

cells:                        # what you can buy: "packplan cells" lists the built-in ones
  - {id: energizer-l91, price: 2.10}     # lithium AA: it stands frost, and keeps for 20 years
  # - {id: energizer-e91, price: 0.60}   # alkaline AA: for mild places, and under 5 years
  # - {id: energizer-e95, price: 2.40}   # alkaline D: also for mild places and under 5 years
  # - {id: my-aa, voltage: 1.2 V, capacity: 1900 mAh, self_discharge: 10 %/year, price: 2.40}

supply: {min_voltage: 1.8 V, max_voltage: 3.6 V}   # from the node's datasheet
temperature: -10 to 40 C      # what the packs must stand: the coldest night, the hottest box
margin: 10 %                  # energy to hold back

pack:
  max_strings: 3              # parallel strings in one pack
  diode_drop: 0.25 V          # each parallel string gets a blocking diode
parts:
  - {id: holder, price: 0.45, per: string}
  - {id: diode, price: 0.10, per: parallel-string}
  - {id: lead, price: 0.35, per: pack}

# The sink and the power model are needed only for nodes whose power you have not measured.
sink: {x: 0, y: 0}            # your gateway. Or {lat: 46.31, lon: 11.08}, or a list of several
power_model:
  # This radio is on only for its own frames: NO IDLE LISTENING IS COUNTED. In most real meshes
  # that is most of the power. To count it, give init your radio, as in "--radio cc2650 --mac tsch".
  radio: uamps-1
  routing: adaptive           # the network chooses its own routes
  # routing: planned          # packplan chooses each node's parent, and your firmware obeys
  # routing: least-energy     # assume that the network always finds the cheapest routes
  baseline: 150 uW            # sleep, sensing and processing: measure this if you can
  report_interval: 1 s
  payload: 32 B
  range: 40 m
  tolerance: 20 %             # how far off a modelled power may be: one standard deviation

# Several kinds of hardware, or bought ones? Describe each once, and give each node its "device".
# devices:
#   door: {role: leaf, battery: panasonic-cr123a, baseline: 5 uA}   # its battery is fixed

nodes:                        # or a file: "nodes: survey.csv" (or xlsx, GPX, KML, a GIS layer)
  - {id: gate, x: 30, y: 5}                                  # modelled
  - {id: barn, x: 60, y: 20}
  - {id: pond, x: 90, y: 35}
  - {id: ridge, x: 62, y: -12, report_interval: 10 s}        # with a workload of its own
  - {id: mast, x: 10, y: 35, power: 0.45 mW, tolerance: 10 %}   # measured
  - {id: well, x: 20, y: 65, current: 95 uA, voltage: 3 V, tolerance: 10 %}   # as a current
  - {id: shed, x: -25, y: 10, mains: true}                   # relays, and gets no pack
