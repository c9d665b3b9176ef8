# What the scheduler believes of one open job's part. With neither a station nor an AGV, its place is unknown.

uint8 STATE_QUEUED=0      # At a station, with its next move in the plan.
uint8 STATE_PROCESSING=1
uint8 STATE_CARRIED=2
uint8 STATE_WAITING=3     # It needs a machine or an AGV that is out, and goes on by itself when that is back.
uint8 STATE_HELD=4        # It needs an operator's word: see the Correct service.
uint8 STATE_ENDING=5      # Cancelled or scrapped, until its operation is over and it is carried off or removed.

string job
string product
uint8 state
string reason             # Why it is waiting, held or ending.
uint32 step               # The first step that is not finished, counted from 1.
uint32 steps
string station
string agv
builtin_interfaces/Time due              # Each time is zero where there is none.
builtin_interfaces/Time expected_finish
