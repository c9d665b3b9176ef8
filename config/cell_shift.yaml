# A bad shift for example:cell. Times are in the shop's unit: minutes.
version: 1
events:
  - {at: 25, abort: Lathe, duration: 5, then: scrap}  # a tool breaks, and the part is ruined
  - {at: 90, cancel_job: H2}
  - {at: 150, machine_down: Mill1, duration: 50}
  - at: 260
    new_job: {name: RUSH, product: shaft, due: 380, priority: 10}
sensors:
  Mill1: [filled, handover]
  Mill2: [filled, handover]
  Lathe: [filled, handover]
