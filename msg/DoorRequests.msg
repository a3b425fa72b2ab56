# The doors that the coordinator wants open now. All other doors may shut.

string[] names
