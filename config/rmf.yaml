# For `fleet: rmf`. docs/fleet.md explains each key. Only `fleet` is needed.
version: 1
fleet: agvs  # its name in RMF
robots:  # RMF's names, where they differ from the shop's
  AGV1: agv1
  AGV2: agv2
  AGV3: agv3
stations:  # a waypoint or a handler that is not given has the station's name
  LU:
    pickup: {waypoint: store_out, handler: store_dispenser}
    dropoff: {waypoint: store_in, handler: store_ingestor}
# In a shop with limited places or docks, each AGV needs a waypoint where it blocks no dock:
# parking: {AGV1: park1, AGV2: park2, AGV3: park3}
# Humble and Jazzy only: start the fleet adapter with server_uri ws://127.0.0.1:8000
websocket: {host: 127.0.0.1, port: 8000}
