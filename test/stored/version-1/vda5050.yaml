version: 1
broker:
  host: broker.example
  port: 8884
  tls: {authority: ca.pem, certificate: client.pem, private_key: client.key, private_key_password: {file: phrase}}
  allow_plaintext: true
  user: planner
  password: {env: MQTT_PASSWORD}
  client_id: hall-2
interface: hall
manufacturer: acme
protocol: "2.0"
vehicles:
  AGV1: {manufacturer: other, serial_number: "007", protocol: "2.1"}
action_parameters: {loadType: box, height: 0.8, level: 2, tilt: true}
stations:
  Saw: {theta: 1.57, action_parameters: {side: left}}
clearance: 1.5
deviation: 0.3
base_length: 3
instant_actions_alias: true
state_timeout: 45
resend_seconds: 3
max_attempts: 4
charge_timeout: 200
