# For `fleet: vda5050`, with the floor of case_floor.yaml. docs/fleet.md explains each key.
version: 1
broker:
  host: 127.0.0.1
  # tls: {authority: plant-ca.pem}
  # user: scheduler
  # password: {env: MQTT_PASSWORD}
manufacturer: example
protocol: 2.1
vehicles:  # where the serial number is not the AGV's name
  AGV1: {serial_number: "0001"}
  AGV2: {serial_number: "0002"}
  AGV3: {serial_number: "0003"}
action_parameters: {stationType: floor, loadType: EPAL}  # of each pick and drop; see the vehicle's factsheet
# products: {seats: {loadType: BOX}}  # where a product travels on another load carrier
clearance: 1.5  # the least distance between the centres of two vehicles, in metres
