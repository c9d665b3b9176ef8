version: 1
servers:
  - name: line1
    url: opc.tcp://line1.example:4841
    security:
      mode: sign_and_encrypt
      policy: Basic256Sha256
      certificate: pki/client.der
      private_key: pki/client.key
      private_key_password: {file: pki/phrase}
      server_certificate: pki/line1.der
    user: {name: planner, password: {env: PLC_PASSWORD}}
    timeout: 3
    interval: 0.05
    machines:
      Saw:
        profile: tags
        state: ns=3;s="DB"."State"
        states: {idle: [0, Ready], setup: [1], busy: [2], down: [3, 4], aborted: [5]}
        job: nsu=urn:example:plant;s=Job
        step: Objects/Line/Step
        finished_job: ns=3;i=11
        finished_step: ns=3;i=12
        aborted: ns=3;i=13
        aborts: ns=3;i=14
        remaining: ns=3;i=15
        repair: ns=3;i=16
        time_unit: 0.001
        dispatch: {job: ns=3;i=21, step: ns=3;i=22, product: ns=3;i=23, part_ready: ns=3;i=24}
      Mill:
        flags: {down: [ns=2;s=Fault, not ns=2;s=Power], setup: [ns=2;s=Setup], busy: [ns=2;s=Run], idle: [ns=2;s=Idle]}
        assume: one_at_a_time
  - name: line2
    url: opc.tcp://line2.example:4840
    security: {mode: sign, certificate: pki/client.der, private_key: pki/client.key, trust_store: pki/trusted}
    user: {certificate: pki/user.der, private_key: pki/user.key, private_key_password: {env: KEY_PASSWORD}}
    machines:
      Press: {profile: machinery, node: Objects/Machines/Press, job_management: true}
      Lathe: {profile: machine_tool, node: Objects/Machines/Lathe, assume: planned_order}
  - name: line3
    url: opc.tcp://line3.example:4840
    security: {certificate: pki/client.der, private_key: pki/client.key, trust_any_server: true}
    user: {name: planner, password: {file: password}, allow_exposed_password: true}
    machines:
      Packer: {profile: packml, node: Objects/PackMLObjects/Packer, assume: arrival_order}
  - name: line4
    url: opc.tcp://line4.example:4840
    security: none
    machines:
      Washer: {profile: packml, state: ns=2;s=Status.StateCurrent}
