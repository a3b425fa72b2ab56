# One door of the coordinator's site.

string name
bool is_open       # as last reported with SetDoor; false until then
bool is_requested  # the door should be open now
bool is_faulty     # the door has not opened within door_timeout, and needs a person
