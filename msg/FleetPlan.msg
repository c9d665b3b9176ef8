# The same plan as TransportPlan, revision for revision, with the product of each transport.
# A fleet manager subscribes to one of the two, and follows it by the same rules.

std_msgs/Header header
string run_id          # Stays the same when the scheduler resumes from its journal.
uint64 revision        # Never falls within a run.
string reason          # Why the plan last changed, for people.
FleetSequence[] sequences
