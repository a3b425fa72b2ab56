# A box in line with a station, where a load may stand. All zero means that there is none.

float64 near  # metres ahead of the station's pose at which the box begins; negative behind it
float64 far   # metres ahead of the station's pose at which the box ends
float64 width
