# yaml-language-server: $schema=shop.schema.json
# A small shop to make your own. Plan it with: fjsp-agv solve shop.yaml --gantt plan.png
# Lines that begin with "#> " are optional settings: delete those three characters to switch one on.
version: 1
name: my shop
seconds_per_unit: 60  # every time below is in minutes
depot: Store          # where parts and AGVs start
#> exit: Store        # finished parts are carried here
#> load_time: 0.5
#> unload_time: 0.5

machines:
  - Saw
  - name: Mill 1
    #> setup: 4                               # to change from one product to another
    #> setups: {shaft: {housing: 10}}         # exceptions: previous product, then next
    #> maintenance: [{start: 60, end: 90}]
  - name: Mill 2
    #> grace: 2                               # a shorter outage moves no work elsewhere
    #> repair_time: 30                        # how long an outage usually lasts
  - Lathe
  - Washer

agvs:
  - AGV1
  - name: AGV2
    #> start: Washer
    #> speed: 1.25                            # its driving times are the shop's, divided by this
    #> carries: [bracket, shaft]              # and no other product
    #> battery: {drain: 0.8, charge_rate: 4, reserve: 20, level: 70}  # percent, and percent a minute
#> chargers: [Store]

travel:  # from the row's station to the column's; add `loaded` rows if a loaded AGV is slower
  stations: [Store, Saw, Mill 1, Mill 2, Lathe, Washer]
  empty:
    - [0, 2, 4, 5, 4, 3]
    - [2, 0, 2.5, 3.5, 3, 4]
    - [4, 2.5, 0, 1.5, 3, 3.5]
    - [5, 3.5, 1.5, 0, 2, 3]
    - [4, 3, 3, 2, 0, 2]
    - [3, 4, 3.5, 3, 2, 0]

#> stations:  # any other station takes any number of parts and AGVs
#>   Lathe: {places: 1, docks: 1}  # one part at a time, the one in work included, and one AGV loading or unloading
#>   Store: {store: true}          # parts may wait here between two steps

#> calendar:  # time 0 is the start of the shift
#>   period: 1440
#>   shifts: [{start: 0, end: 480}]
#>   breaks: [{start: 120, end: 135}]

products:  # the steps in order; each lists the machines that can do it, and how long each takes
  bracket:
    - {Saw: 4}
    - {Mill 1: 9, Mill 2: 11}
    - {Washer: 3}
  housing:
    - {Mill 1: 14, Mill 2: 12}
    - {Lathe: 6}
    - {Washer: 4}
  shaft:
    - {Saw: 3}
    - {Lathe: 8.5}
    - {Mill 1: 5, Mill 2: 5}
    - {Washer: 2.5}

jobs:  # one part each
  - {name: bracket-1, product: bracket}
  - {name: bracket-2, product: bracket}
  - {name: housing-1, product: housing}
  - name: shaft-1
    product: shaft
    #> release: 10  # it cannot leave the depot before this
    #> due: 50
    #> priority: 3  # the weight of each minute that it is late
