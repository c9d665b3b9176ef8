# The public surface as released; test_public.py holds the code to it. Add entries, and never remove or change one.
Plan: [requires(makespan operations), version, makespan, operations, transports, charges, waiting, algorithm, status,
  bound, record, tolerance, outages, added_jobs, dropped, removed, reported]
Plan.operations: [requires(job step machine start end), job, step, machine, start, end, setup, aborted]
Plan.transports: [requires(job step agv pickup dropoff start end), job, step, agv, pickup, dropoff, start, end,
  depart, arrive]
Plan.charges: [requires(agv station start end level), agv, station, start, end, level, depart]
Plan.outages: [requires(resource start), resource, start, end]
Plan.added_jobs: [requires(name), name, product, steps, release, due, priority]
Shop: [requires(machines), version, name, seconds_per_unit, depot, exit, machines, agvs, travel, floor, load_time,
  unload_time, chargers, calendar, products, jobs, stations, wait_loaded, scrap]
Shop.stations: [requires(), places, docks, store]
Shop.machines: [requires(name), name, grace, repair_time, setup, setups, product, maintenance, manual]
Shop.machines.maintenance: [requires(start end), start, end]
Shop.agvs: [requires(name), name, grace, repair_time, start, battery, speed, carries]
Shop.agvs.battery: [requires(drain charge_rate), drain, loaded_drain, charge_rate, reserve, level]
Shop.travel: [requires(stations empty), stations, empty, loaded]
Shop.floor: [requires(points docks), points, lanes, docks, parking, empty_speed, loaded_speed, leg_seconds, map_id]
Shop.floor.lanes: [requires(start end), start, end, one_way, max_speed, length, empty, loaded]
Shop.calendar: [requires(), period, shifts, breaks]
Shop.calendar.shifts: [requires(start end), start, end]
Shop.calendar.breaks: [requires(start end), start, end]
Shop.jobs: [requires(name), name, product, steps, release, due, priority]
Situation: [requires(machines parts), now, machines, agvs, parts, filled]
Situation.machines: [requires(), free, product]
Situation.agvs: [requires(station), station, free, battery]
Situation.parts: [requires(station), station, step, ready, pinned, agv, remove_to]
check: [requires(shop plan), 0.shop, 1.plan, 2.situation=None]
load_plan: [requires(path), 0.path]
load_shop: [requires(path), 0.path, layout=None, agvs=None, orders=None, start=None]
save_gantt: [requires(shop plan path), 0.shop, 1.plan, 2.path, title=None, critical_path=False, planned=None]
save_plan: [requires(plan path), 0.plan, 1.path, shop=None, start=None]
solve: [requires(shop), 0.shop, 1.situation=None, algorithm=gaivns, time_limit=None, iterations=None, seed=0, threads=None,
  warm_start=None, stop=None, progress=None]
InputError: [ValueError]
Violation: [kind, message]
Progress: [fraction, seconds, iterations, makespan]
violation kinds: [unknown, unavailable, missing, extra, waiting, eligibility, release, precedence, location, duration,
  overlap, travel, setup, calendar, maintenance, outage, battery, makespan, places, docks, carries]
algorithms: [gaivns, gaivns-paper, ga, iga, lahc, milp, dispatch]
examples: [case, case_floor, cell, cell_shift, demo, gazebo_fault]
fjsp-agv: [requires(), --version]
fjsp-agv solve: [requires(SHOP), --layout=..., --agvs=..., --orders=..., --start=..., --time-limit=..., --iterations=...,
  --seed=..., --threads=..., --algorithm=..., --output=..., -o=..., --gantt=..., --critical-path, --export-model=...]
fjsp-agv check: [requires(SHOP PLAN), --layout=..., --agvs=..., --orders=..., --start=...]
fjsp-agv simulate: [requires(SHOP), --layout=..., --orders=..., --start=..., --agvs=..., --scenario=..., --seed=...,
  --ros, --gazebo, --speed=..., --dashboard=..., --algorithm=..., --iterations=..., --journal=..., --output=...,
  -o=..., --gantt=...]
fjsp-agv init: [requires()]
fjsp-agv convert: [requires(SHOP), --layout=..., --agvs=..., --orders=..., --start=..., --output=..., -o=...]
fjsp-agv replay: [requires(JOURNAL), --output=..., -o=..., --gantt=...]
fjsp-agv study: [requires()]
fjsp-agv study compare: [requires(SHOP...), --algorithms=..., --layout=..., --orders=..., --start=..., --agvs=...,
  --runs=..., --seed=..., --iterations=..., --time-limit=..., --threads=..., --dask=..., --output=..., -o=...]
fjsp-agv study tune: [requires(SHOP), --algorithm=..., --generations=..., --population=..., --crossover=..., --layout=...,
  --orders=..., --start=..., --agvs=..., --runs=..., --seed=..., --threads=..., --dask=..., --output=..., -o=...]
fjsp-agv study fleet: [requires(SHOP), --agvs=..., --min-gain=..., --algorithm=..., --layout=..., --orders=...,
  --start=..., --runs=..., --seed=..., --iterations=..., --time-limit=..., --threads=..., --dask=..., --output=...,
  -o=...]
fjsp-agv study places: [requires(SHOP), --algorithm=..., --layout=..., --orders=..., --start=..., --agvs=..., --runs=...,
  --seed=..., --iterations=..., --time-limit=..., --threads=..., --dask=..., --output=..., -o=...]
fjsp-agv study paper: [requires(), --instances=..., --quick, --threads=..., --dask=..., --output=..., -o=...]
fjsp-agv plc: [requires()]
fjsp-agv plc discover: [requires(URL), --certificate=..., --private-key=..., --server-certificate=..., --trust-store=...,
  --user=..., --password-env=...]
fjsp-agv plc check: [requires(CONFIG), --shop=..., --wait=...]
fjsp-agv plc certificate: [requires(FOLDER), --host=..., --days=...]
fjsp-agv plc pin: [requires(URL FILE)]
AgvStatus.msg: ['string agv; uint8 state; string station; string transport; uint8 phase; string load; float64 battery
    -1.0; float64 repair -1.0; TransportOutcome[] outcomes', uint8 STATE_UNKNOWN=0, uint8 STATE_AVAILABLE=1, uint8
    STATE_DOWN=2, uint8 PHASE_IDLE=0, uint8 PHASE_TO_PICKUP=1, uint8 PHASE_AT_PICKUP=2, uint8 PHASE_CARRYING=3,
  uint8 PHASE_CHARGING=4, float64 NOT_KNOWN=-1.0]
AgvView.msg: [string agv; uint8 state; bool out; string station; uint8 phase; string transport; string job; string
    destination; string load; float64 battery -1.0; uint32 queue; builtin_interfaces/Time down_since; builtin_interfaces/Time
    back_at]
Answer.msg: [bool accepted; uint8 code; string reason, uint8 CODE_ACCEPTED=0, uint8 CODE_REFUSED=1, uint8 CODE_TRY_LATER=2,
  uint8 CODE_DUPLICATE=3]
FleetStatus.msg: ['std_msgs/Header header; AgvStatus[] agvs']
JobEnding.msg: [string job; uint8 ending; builtin_interfaces/Time time, uint8 ENDING_FINISHED=1, uint8 ENDING_CANCELLED=2,
  uint8 ENDING_SCRAPPED=3]
JobStep.msg: ['string[] machines; float64[] seconds']
MachinePlan.msg: ['std_msgs/Header header; string run_id; uint64 revision; OperationSequence[] sequences']
MachineView.msg: [string machine; uint8 state; bool out; string job; uint32 step; uint32 queue; builtin_interfaces/Time
    until; builtin_interfaces/Time down_since; builtin_interfaces/Time back_at, uint8 STATE_UNKNOWN=0, uint8 STATE_IDLE=1,
  uint8 STATE_SETUP=2, uint8 STATE_BUSY=3, uint8 STATE_DOWN=4]
Operation.msg: [string job; uint32 step; string product; builtin_interfaces/Time start; builtin_interfaces/Time
    end; bool part_ready; bool released]
OperationSequence.msg: ['string machine; Operation[] operations']
PartView.msg: [string job; string product; uint8 state; string reason; uint32 step; uint32 steps; string station;
    string agv; builtin_interfaces/Time due; builtin_interfaces/Time expected_finish, uint8 STATE_QUEUED=0, uint8
    STATE_PROCESSING=1, uint8 STATE_CARRIED=2, uint8 STATE_WAITING=3, uint8 STATE_HELD=4, uint8 STATE_ENDING=5]
ShopStatus.msg: ['std_msgs/Header header; string run_id; uint64 revision; builtin_interfaces/Time time_zero; builtin_interfaces/Time
    expected_finish; bool optimising; MachineView[] machines; AgvView[] agvs; PartView[] parts; JobEnding[] endings;
    uint64 finished; uint64 cancelled; uint64 scrapped']
Transport.msg: [string id; uint8 kind; string job; uint32 step; string pickup; string dropoff; builtin_interfaces/Time
    depart; builtin_interfaces/Time start; builtin_interfaces/Time end; bool part_ready; bool released; bool cancel;
    bool on_board; float64 charge_to, uint8 KIND_CARRY=0, uint8 KIND_CHARGE=1]
TransportOutcome.msg: [string transport; uint8 result; string detail, uint8 RESULT_DONE=1, uint8 RESULT_CANCELLED=2,
  uint8 RESULT_REFUSED=3, uint8 RESULT_FAILED=4]
TransportPlan.msg: ['std_msgs/Header header; string run_id; uint64 revision; string reason; TransportSequence[]
    sequences']
TransportSequence.msg: ['string agv; Transport[] transports']
FleetPlan.msg: ['std_msgs/Header header; string run_id; uint64 revision; string reason; FleetSequence[] sequences']
FleetSequence.msg: ['string agv; FleetTransport[] transports']
FleetTransport.msg: [Transport transport; string product]
StationStatus.msg: ['std_msgs/Header header; string run_id; StationView[] stations']
StationView.msg: ['string station; uint32 places; uint32 docks; bool store; string[] parts; string[] coming; int32
    filled -1; uint8 handover', uint32 UNLIMITED=0, int32 NOT_KNOWN=-1, uint8 HANDOVER_NOT_KNOWN=0,
  uint8 HANDOVER_ALLOWED=1, uint8 HANDOVER_FORBIDDEN=2]
ReportWork.srv: [string machine; uint8 work; string job; ---; Answer answer, uint8 WORK_STARTED=1,
  uint8 WORK_FINISHED=2, uint8 WORK_ABORTED=3]
CancelJob.srv: [string name; ---; Answer answer]
Correct.srv: [uint8 action; string job; string station; uint32 step; string transport; ---; Answer answer, uint8
    ACTION_LOCATE_PART=1, uint8 ACTION_REDO_STEP=2, uint8 ACTION_SCRAP_JOB=3, uint8 ACTION_CONFIRM_DELIVERY=4, uint8
    ACTION_ABANDON_TRANSPORT=5, uint8 ACTION_REMOVE_PART=6]
Reschedule.srv: [string note; ---; Answer answer]
SubmitJob.srv: ['string name; string product; JobStep[] steps; builtin_interfaces/Time release; builtin_interfaces/Time
    due; float64 priority 1.0; ---; Answer answer']
topics and services: [fleet_status, transport_plan, machine_plan, shop_status, /diagnostics, /clock, submit_job,
  cancel_job, reschedule, correct, fleet_plan, station_status, report_work]
parameters: [str shop, str plc_config, str fleet, str fleet_config, float fleet_silence, str journal, str time_zero,
  str algorithm, int threads, int seed, float solver_timeout, int dashboard_port, str dashboard_host, bool autostart,
  float control.first_optimise_seconds, float control.optimise_seconds, float control.optimise_period, float control.patience,
  float control.min_gain, float control.drift, int control.max_overtaken, str control.assume, float control.duration_tolerance,
  str control.on_abort, float control.unknown_grace, float control.start_timeout, float control.fleet_timeout, float
    control.retry_delay, float control.refusal_memory, int control.max_attempts,
    int control.max_open_jobs, int control.max_open_operations, int
    control.max_orders_per_minute]
bench.launch.py: [shop, scenario, speed, algorithm, dashboard_port, seed, record, namespace]
gazebo.launch.py: [shop, scenario, speed, gazebo, seed, record, namespace]
scheduler.launch.py: [shop, plc_config, fleet, fleet_config, journal, algorithm, dashboard_port, use_sim_time, autostart,
  params_file, namespace, respawn, log_level]
plan tables: [resource, activity, job, product, step, from, to, start, end, setup, leave]
dashboard status: [version, shop, seconds_per_unit, epoch, run_id, revision, now, expected_finish, finished, cancelled,
  scrapped, optimising, machines, agvs, breaks, parts, replans, notices, health, stations, stores]
dashboard status.machines: [name, state, job, queue, down_since, back_at, out, step, until, bars, manual]
dashboard status.agvs: [name, state, job, queue, down_since, back_at, out, phase, station, destination, load, battery,
  bars]
dashboard status.parts: [job, product, state, step, steps, station, agv, reason, due, expected_finish, late]
dashboard status.stations: [name, places, docks, store, parts, coming, filled, handover]
dashboard status.stores: [name, tracks]
dashboard status.replans: [time, reason, optimised, finish_before, finish_after, changes]
dashboard status.notices: [time, level, topic, text]
dashboard status.health: [name, level, message]
