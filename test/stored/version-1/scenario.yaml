version: 1
noise: 0.05
events:
  - {at: 2, new_job: {name: rush, product: shaft, release: 3, due: 25, priority: 10}}
  - {at: 3, cancel_job: spare}
  - {at: 4, abort: Saw, then: redo, duration: 1}
  - {at: 5, slow: Mill, factor: 1.5, duration: 10}
  - {at: 8, agv_down: AGV1, duration: 2}
  - {at: 15, fail: AGV2}
  - {at: 17, machine_down: Mill, duration: 9}
machines:
  Mill: {picks: arrival, delay: 0.5, reports_job: false, reports_remaining: true, counts_aborts: false}
