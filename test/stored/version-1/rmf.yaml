version: 1
fleet: carts
robots: {AGV1: cart_1}
stations:
  Saw:
    pickup: {waypoint: saw_out, handler: saw_dispenser}
    dropoff: {waypoint: saw_in, handler: saw_ingestor}
websocket: {host: localhost, port: 8001}
state_timeout: 11
answer_timeout: 12
start_timeout: 130
