# The executor's answer to a plan: whether it accepts the plan and will drive it.

string plan_id  # the plan_id of the FleetPlan
bool accepted
string message  # the cause of a refusal
string[] robots_at_fault
