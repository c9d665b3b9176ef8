"""The names of the ROS interface, and their quality of service. All but two are relative: a namespace is a shop."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

FLEET_STATUS = "fleet_status"
TRANSPORT_PLAN = "transport_plan"
FLEET_PLAN = "fleet_plan"
MACHINE_PLAN = "machine_plan"
SHOP_STATUS = "shop_status"
STATION_STATUS = "station_status"
DIAGNOSTICS = "/diagnostics"
CLOCK = "/clock"

SUBMIT_JOB = "submit_job"
CANCEL_JOB = "cancel_job"
RESCHEDULE = "reschedule"
CORRECT = "correct"
REPORT_WORK = "report_work"

LATCHED = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL)
STREAM = QoSProfile(depth=100, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.VOLATILE)
