# How the scheduler reaches the machines' PLCs; docs/plc.md explains every key.
# Try your copy with `fjsp-agv plc check plc.yaml`. File names are relative to this file.
version: 1

servers:
  - name: line1
    url: opc.tcp://line1.example:4840
    security:                                # signed and encrypted
      certificate: pki/client.der            # made by `fjsp-agv plc certificate pki`
      private_key: pki/client.key
      server_certificate: pki/line1.der      # saved by `fjsp-agv plc pin URL pki/line1.der`
    user:
      name: scheduler
      password: {env: LINE1_PASSWORD}        # or {file: PATH}; never the password itself
    machines:                                # by their names in the shop file; all but the manual ones

      M1:  # Siemens S7-1500: one number for the state. The double quotes belong to the ids.
        state: 'ns=3;s="Mill"."State"'
        states: {idle: [0, 4], setup: [1], busy: [2], down: [3, 99], aborted: [5]}
        job: 'ns=3;s="Mill"."Job"'           # this and the next six are optional
        step: 'ns=3;s="Mill"."Step"'
        finished_job: 'ns=3;s="Mill"."LastJob"'
        finished_step: 'ns=3;s="Mill"."LastStep"'
        aborts: 'ns=3;s="Mill"."AbortCount"'
        remaining: 'ns=3;s="Mill"."Remaining"'
        repair: 'ns=3;s="Mill"."RepairTime"'
        time_unit: 0.001                     # those two count milliseconds
        # Nothing is written to a PLC unless a machine has `dispatch` or `job_management`.
        # dispatch:
        #   job: 'ns=3;s="Mill"."NextJob"'
        #   step: 'ns=3;s="Mill"."NextStep"'
        #   part_ready: 'ns=3;s="Mill"."PartReady"'

      M2:  # Booleans, by browse path. No tag names the job, so say what to assume.
        flags:
          down: [Objects/ServerInterfaces/Line/Lathe/Fault, not Objects/ServerInterfaces/Line/Lathe/PowerOn]
          busy: Objects/ServerInterfaces/Line/Lathe/InCycle
        assume: arrival_order                # or planned_order, one_at_a_time

    stations:  # Optional sensors of any station: a machine (a manual one too), a store or the depot.
      M1:
        filled: ['ns=3;s="Mill"."Pallet1"', 'ns=3;s="Mill"."Pallet2"']  # one boolean for each place
        handover: 'ns=3;s="Mill"."DoorOpen"'                            # an AGV may load or unload
      LU:
        count: 'ns=3;s="Depot"."Parts"'      # or the number of parts there

  - name: line2
    url: opc.tcp://line2.example:4840
    security:
      certificate: pki/client.der
      private_key: pki/client.key
      trust_store: pki/trusted               # a folder of certificates, authorities and revocation lists
    machines:  # Companion models; `fjsp-agv plc discover URL` writes entries like these.
      M3:
        profile: machinery
        node: Objects/Machines/Press
        # job_management: true               # store each next job as a job order
      M4:
        profile: machine_tool
        node: nsu=http://line2.example/UA/;i=5001
      M5:
        profile: packml
        node: Objects/PackMLObjects/Packer

  - name: test_rig
    url: opc.tcp://rig.example:4840
    security: none                           # anyone on the network can read and forge this link
    machines:
      M6:  # Beckhoff TwinCAT: text for the state. A namespace URI survives a restart that renumbers namespaces.
        state: nsu=urn:BeckhoffAutomation:Ua:PLC1;s=GVL.Drill.State
        states: {idle: [Ready, Done], busy: Running, down: [Error, Stopped]}
        assume: one_at_a_time
