# Parameters of the scheduler node. Copy this file, and pass yours as `params_file:=`.
# docs/ros.md lists them all. Relative paths start from the folder in which the node is started.
/**/scheduler:
  ros__parameters:
    shop: ""                # your shop file; `fjsp-agv init` writes a starter
    plc_config: ""          # how to reach the machines; `fjsp-agv plc discover URL` writes one. None if all are manual
    fleet: ros              # ros, rmf or vda5050
    fleet_config: ""        # for rmf and vda5050

    # A restart resumes from this file. Each shop needs its own. To begin a new run, move it away.
    journal: ~/.ros/fjsp_agv_scheduler/journal.sqlite
    time_zero: ""           # such as "2030-01-07T06:00"; shifts, releases and due dates count from it

    algorithm: gaivns
    threads: 0              # 0: one for each core
    dashboard_port: -1      # such as 8080; -1: no dashboard

    control:
      optimise_seconds: 0.5
      unknown_grace: 10.0   # seconds, after which a machine or AGV that is not heard from counts as out
      on_abort: hold        # hold, redo or scrap
