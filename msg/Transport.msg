# One trip of one AGV: it drives empty to the pickup, waits for the part, loads, drives to the dropoff and unloads.

uint8 KIND_CARRY=0
uint8 KIND_CHARGE=1    # Drive empty to `dropoff` and charge there. It has no job, step or pickup.

string id              # Unique across runs, and kept across revisions. Letters, digits, "-" and "_".
uint8 kind
string job
uint32 step            # The step that it feeds, counted from 1. One past the last for the trip to the exit.
                       # The trips to a store and on from it have the same step.
string pickup
string dropoff

# Planned times, on the scheduler's ROS clock. They are forecasts: do not wait for them.
builtin_interfaces/Time depart  # The empty leg begins.
builtin_interfaces/Time start   # Loading, or charging, begins.
builtin_interfaces/Time end     # Unloading, or charging, ends.

bool part_ready        # The AGV may load. It may drive to the pickup before this is true.
bool released          # The fleet may act on it. From then on only `part_ready`, `cancel` and the times change.
bool cancel            # Give it up and report RESULT_CANCELLED, started or not. Once loading has begun, deliver it.
bool on_board          # The AGV still has the part from a failed transport, so it goes straight to the dropoff.
float64 charge_to      # Percent, for KIND_CHARGE.
