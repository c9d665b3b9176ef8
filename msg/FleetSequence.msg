# What one AGV is to do, first to last. The released transports come first; any revision may replace the rest.

string agv
FleetTransport[] transports
