# A field of Vehicle that has another value while the vehicle carries a load.

string name  # such as "width" or "max_speed"
float64 value
