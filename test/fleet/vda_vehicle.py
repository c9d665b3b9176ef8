"""A VDA 5050 vehicle without I/O. It raises where the master control breaks a rule of the standard."""

import math

OPEN = ("WAITING", "RUNNING")


class VdaVehicle:
    def __init__(self, shop, name, yard):
        self.name, self._yard, self._floor = name, yard, shop.floor
        self._seconds = {"pick": shop.load_time, "drop": shop.unload_time, "startCharging": 0}
        self._unit = shop.seconds_per_unit
        self.last, self.battery = self._floor.parking[name], 60.0
        self.position = self._floor.points[self.last]
        self.down = self.charging = False
        self.senses_load = self.knows_position = True
        self.failing = ""
        """The type of the next action to fail."""
        self.refuses = lambda order: False
        self.orders, self.instant_actions = [], []
        self.reboot()

    def reboot(self):
        self.order_id, self.update_id, self._sequence, self._header = "", 0, 0, 0
        self.nodes, self.actions, self._errors, self._due = [], {}, [], []
        self.driving, self.changed, self._left = False, True, 0.0

    def hear(self, name, message):
        self.changed = True
        if name == "order":
            self._on_order(message)
        for action in message.get("actions", ()):
            self._on_instant_action(action)

    def state(self):
        self._header, self.changed = self._header + 1, False
        x, y = self.position
        state = {
            "headerId": self._header,
            "timestamp": "2026-01-01T00:00:00.000Z",
            "version": "2.1.0",
            "manufacturer": "acme",
            "serialNumber": self.name,
            "orderId": self.order_id,
            "orderUpdateId": self.update_id,
            "lastNodeId": self.last,
            "lastNodeSequenceId": self._sequence,
            "nodeStates": [{key: node[key] for key in ("nodeId", "sequenceId", "released")} for node in self.nodes],
            "edgeStates": [],
            "driving": self.driving,
            "actionStates": [{"actionId": key, "actionStatus": status} for key, status in self.actions.items()],
            "batteryState": {"batteryCharge": self.battery, "charging": self.charging},
            "operatingMode": "AUTOMATIC",
            "errors": self._errors,
            "safetyState": {"eStop": "MANUAL" if self.down else "NONE", "fieldViolation": False},
        }
        if self.knows_position:
            state["agvPosition"] = {"x": x, "y": y, "theta": 0, "mapId": "floor", "positionInitialized": True}
        if self.senses_load:
            state["loads"] = [{}] * (self.name in self._yard.loads)
        return state

    def advance(self, seconds):
        self.driving = False
        if self.down:
            return
        if self.charging:
            self.battery, self.changed = min(100.0, self.battery + 2 * seconds), True
        if self._due:
            self._act(self._due[0], seconds)
        elif self.nodes and self.nodes[0]["released"]:
            self._drive(self.nodes[0], seconds)

    def _on_order(self, order):
        self.orders.append(order)
        if (order["orderId"], order["orderUpdateId"]) == (self.order_id, self.update_id):
            return
        nodes, first = order["nodes"], order["nodes"][0]
        _check_shape(order, self._floor)
        update = order["orderId"] == self.order_id
        there = math.dist(self.position, _place(first)) <= first["nodePosition"]["allowedDeviationXY"]
        if self.refuses(order) or self.down or self.charging or not (update or (there and not first["sequenceId"])):
            references = [{"referenceKey": "orderId", "referenceValue": order["orderId"]}]
            kind = "orderUpdateError" if update else "orderError"
            self._errors = [{"errorType": kind, "errorLevel": "WARNING", "errorReferences": references}]
            return
        base = [node for node in self.nodes if node["released"]]
        if update:
            end = (base[-1]["nodeId"], base[-1]["sequenceId"]) if base else (self.last, self._sequence)
            assert (first["nodeId"], first["sequenceId"]) == end, "an update starts at the end of the base"
            assert order["orderUpdateId"] > self.update_id and not first["actions"]
        else:
            assert not self.nodes and not self._due, "a vehicle queues nothing"
            self.actions = {}
            self._arrive(first)
        self.order_id, self.update_id, self._errors = order["orderId"], order["orderUpdateId"], []
        limits = [edge["maxSpeed"] for edge in order["edges"]]
        self.nodes = base + [node | {"maxSpeed": limit} for node, limit in zip(nodes[1:], limits, strict=True)]
        self.actions |= {action["actionId"]: "WAITING" for node in nodes for action in node["actions"]}

    def _on_instant_action(self, action):
        kind, done = action["actionType"], True
        self.instant_actions.append(kind)
        if kind == "cancelOrder":
            done = bool(self.nodes or self._due)
            self.actions = {key: "FAILED" if status in OPEN else status for key, status in self.actions.items()}
            self.nodes, self._due, self.driving = [], [], False
        elif kind == "stopCharging":
            self.charging = False
        self.actions[action["actionId"]] = "FINISHED" if done else "FAILED"

    def _drive(self, node, seconds):
        speed, distance = node["maxSpeed"], math.dist(self.position, _place(node))
        if distance <= speed * seconds:
            self.position = _place(node)
            self._arrive(self.nodes.pop(0))
        else:
            share = speed * seconds / distance
            self.position = tuple(a + (b - a) * share for a, b in zip(self.position, _place(node), strict=True))
            self.driving = True

    def _arrive(self, node):
        self.last, self._sequence, self._due = node["nodeId"], node["sequenceId"], list(node["actions"])
        self.changed = True

    def _act(self, action, seconds):
        kind, key = action["actionType"], action["actionId"]
        parameters = {each["key"]: each["value"] for each in action.get("actionParameters", ())}
        if self.actions[key] == "WAITING":
            self.actions[key], self._left, self.changed = "RUNNING", self._seconds[kind] * self._unit, True
            if kind == "pick":
                self._yard.begin_pick(self.name, parameters["loadId"], parameters["stationName"])
            return
        self._left -= seconds
        if self._left > 0:
            return
        self._due.pop(0)
        self.actions[key], self.changed = "FINISHED", True
        if kind == self.failing:
            self.actions[key], self.failing = "FAILED", ""
        elif kind == "startCharging":
            self.charging = True
        else:
            assert math.dist(self.position, self._floor.points[self._floor.docks[parameters["stationName"]]]) <= 0.5
            if kind == "pick":
                self._yard.pick(self.name, parameters["loadId"], parameters["stationName"])
            else:
                self._yard.drop(self.name, parameters["stationName"])


def _place(node):
    return node["nodePosition"]["x"], node["nodePosition"]["y"]


def _check_shape(order, floor):
    nodes, edges, lanes = order["nodes"], order["edges"], floor.lane_seconds(False)
    released = [node["released"] for node in nodes]
    assert released[0] and released == sorted(released, reverse=True)
    for start, edge, end in zip(nodes[:-1], edges, nodes[1:], strict=True):
        assert (edge["startNodeId"], edge["endNodeId"]) == (start["nodeId"], end["nodeId"]) in lanes
        assert start["sequenceId"] + 1 == edge["sequenceId"] == end["sequenceId"] - 1
        assert edge["released"] == end["released"]
