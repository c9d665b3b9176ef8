version: 1
name: Halle 2 车间
seconds_per_unit: 60
depot: Store
exit: Dock
machines:
  - name: Saw
    grace: 0.5
    repair_time: 6
    setup: 1
    setups: {shaft: {housing: 2}}
    product: shaft
    maintenance: [{start: 12, end: 14}]
  - Mill
agvs:
  - name: AGV1
    grace: 0.25
    repair_time: 4
    start: Mill
    battery: {drain: 2, loaded_drain: 3, charge_rate: 10, reserve: 15, level: 30}
  - {name: AGV2, battery: {drain: 1, charge_rate: 20}}
travel:
  stations: [Store, Saw, Mill, Dock]
  empty: [[0, 1, 2, 3], [1.5, 0, 1, 2], [2, 1, 0, 1], [3, 2, 1, 0]]
  loaded: [[0, 2, 3, 4], [2, 0, 1.5, 3], [3, 2, 0, 2], [4, 3, 2, 0]]
floor:
  points: {store: [0, 0], saw: [30, 0], mill: [30, 40], dock: [0, 40], bay1: [-5, 0], bay2: [-5, 40]}
  lanes:
    - {start: store, end: saw, max_speed: 0.5}
    - {start: saw, end: mill, length: 60}
    - {start: mill, end: dock}
    - {start: dock, end: store, one_way: true, loaded: false}
    - {start: store, end: mill, empty: false}
    - {start: store, end: bay1}
    - {start: dock, end: bay2}
  docks: {Store: store, Saw: saw, Mill: mill, Dock: dock}
  parking: {AGV1: bay1, AGV2: bay2}
  empty_speed: 2
  loaded_speed: 1.25
  leg_seconds: 6
  map_id: hall
load_time: 0.5
unload_time: 0.25
chargers: [Store, Dock]
calendar:
  period: 100
  shifts: [{start: 0, end: 80}]
  breaks: [{start: 20, end: 22}]
products:
  shaft: [{Saw: 3}, {Mill: 4, Saw: 9}]
jobs:
  - {name: "010", product: shaft, release: 1, due: 30, priority: 2}
  - {name: housing, steps: [{Saw: 2.5}, {Mill: 5}]}
  - {name: spare, product: shaft, release: 40}
