# An area that was closed with CloseArea, or on the page.

uint64 number
geometry_msgs/Point[] polygon
