# A machining cell with one shift of work. docs/cell.md explains it.
version: 1
name: machining cell
seconds_per_unit: 60  # times are in minutes
depot: In  # raw parts start here
exit: Out  # a job is finished when its part arrives here
scrap: Scrap  # cancelled and scrapped parts are carried here

machines:
  - {name: Mill1, repair_time: 45}
  - {name: Mill2, repair_time: 45}
  - {name: Lathe, repair_time: 45}
  - {name: Bench, manual: true}  # deburring by hand, with no PLC

stations:
  Mill1: {places: 2, docks: 1}  # two pallets: one is cut while the other is changed
  Mill2: {places: 2, docks: 1}
  Lathe: {places: 1, docks: 1}  # the part stays in the chuck until it is fetched
  Bench: {places: 2, docks: 1}
  Rack: {places: 4, docks: 1, store: true}
  In: {docks: 1}
  Out: {docks: 1}
  Scrap: {docks: 1}

agvs:
  - {name: Heavy, speed: 0.75}
  - {name: Light, carries: [shaft, flange]}  # a housing is too heavy for it
load_time: 1
unload_time: 1

products:  # each step lists the machines that can do it, and how long each takes
  housing:
    - {Mill1: 42, Mill2: 48}
    - {Bench: 18}
    - {Mill1: 22, Mill2: 26}
  shaft:
    - {Lathe: 32}
    - {Mill1: 20, Mill2: 20}
    - {Bench: 10}
  flange:
    - {Mill1: 30, Mill2: 33}
    - {Lathe: 22}

jobs:
  - {name: H1, product: housing, due: 240}
  - {name: H2, product: housing, due: 240}
  - {name: H3, product: housing}
  - {name: H4, product: housing}
  - {name: H5, product: housing}
  - {name: H6, product: housing}
  - {name: S1, product: shaft, due: 240}
  - {name: S2, product: shaft, due: 240}
  - {name: S3, product: shaft}
  - {name: S4, product: shaft}
  - {name: S5, product: shaft}
  - {name: S6, product: shaft}
  - {name: F1, product: flange, due: 240}
  - {name: F2, product: flange, due: 240}
  - {name: F3, product: flange}
  - {name: F4, product: flange}
  - {name: F5, product: flange}
  - {name: F6, product: flange}

floor:  # a one-way loop of 24 by 9 m, with a two-way aisle across it
  empty_speed: 0.8  # metres a second
  loaded_speed: 0.6
  leg_seconds: 10  # for turning and giving way
  points: {  # x and y in metres
    # the loop, anticlockwise
    s0: [0, 0], s1: [3, 0], s2: [6, 0], s3: [9, 0], s4: [12, 0], s5: [15, 0],
    s6: [18, 0], s7: [21, 0], s8: [24, 0], e1: [24, 3], e2: [24, 6],
    n0: [24, 9], n1: [21, 9], n2: [18, 9], n3: [15, 9], n4: [12, 9], n5: [9, 9],
    n6: [6, 9], n7: [3, 9], n8: [0, 9], w1: [0, 6], w2: [0, 3],
    # the aisle
    a1: [12, 3], a2: [12, 6],
    # docks and bays lie off the loop, so that an AGV there holds up no other
    dock_In: [-3, 3], dock_Out: [-3, 6], dock_Mill1: [6, -3], dock_Mill2: [18, -3], dock_Lathe: [27, 3],
    dock_Rack: [18, 12], dock_Bench: [9, 12], dock_Scrap: [3, 12], bay1: [3, 3], bay2: [3, 6],
  }
  docks: {
    In: dock_In, Out: dock_Out, Scrap: dock_Scrap, Rack: dock_Rack,
    Mill1: dock_Mill1, Mill2: dock_Mill2, Lathe: dock_Lathe, Bench: dock_Bench,
  }
  parking: {Heavy: bay1, Light: bay2}
  lanes:
    - {start: s0, end: s1, one_way: true}
    - {start: s1, end: s2, one_way: true}
    - {start: s2, end: s3, one_way: true}
    - {start: s3, end: s4, one_way: true}
    - {start: s4, end: s5, one_way: true}
    - {start: s5, end: s6, one_way: true}
    - {start: s6, end: s7, one_way: true}
    - {start: s7, end: s8, one_way: true}
    - {start: s8, end: e1, one_way: true}
    - {start: e1, end: e2, one_way: true}
    - {start: e2, end: n0, one_way: true}
    - {start: n0, end: n1, one_way: true}
    - {start: n1, end: n2, one_way: true}
    - {start: n2, end: n3, one_way: true}
    - {start: n3, end: n4, one_way: true}
    - {start: n4, end: n5, one_way: true}
    - {start: n5, end: n6, one_way: true}
    - {start: n6, end: n7, one_way: true}
    - {start: n7, end: n8, one_way: true}
    - {start: n8, end: w1, one_way: true}
    - {start: w1, end: w2, one_way: true}
    - {start: w2, end: s0, one_way: true}
    - {start: s4, end: a1}
    - {start: a1, end: a2}
    - {start: a2, end: n4}
    - {start: w2, end: dock_In}
    - {start: w1, end: dock_Out}
    - {start: s2, end: dock_Mill1}
    - {start: s6, end: dock_Mill2}
    - {start: e1, end: dock_Lathe}
    - {start: n2, end: dock_Rack}
    - {start: n5, end: dock_Bench}
    - {start: n7, end: dock_Scrap}
    - {start: w2, end: bay1}
    - {start: w1, end: bay2}
