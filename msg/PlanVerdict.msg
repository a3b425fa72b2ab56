# Whether the executor drives a plan.

string plan_id  # that of the FleetPlan
bool accepted
string message  # the cause of a refusal
string[] robots_at_fault
