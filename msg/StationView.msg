# One station's places: what the scheduler believes, and what its sensors show.

uint32 UNLIMITED=0
int32 NOT_KNOWN=-1

uint8 HANDOVER_NOT_KNOWN=0  # There is no such sensor, or it cannot be read.
uint8 HANDOVER_ALLOWED=1
uint8 HANDOVER_FORBIDDEN=2

string station
uint32 places               # How many parts it holds, or UNLIMITED.
uint32 docks                # How many AGVs load or unload there at once, or UNLIMITED.
bool store                  # Parts may be set down there between steps.
string[] parts              # The jobs whose parts fill its places.
string[] coming             # The jobs for whose parts a place is kept.
int32 filled -1             # How many places its sensors show as filled, or NOT_KNOWN.
uint8 handover              # Whether its sensors let an AGV load or unload.
