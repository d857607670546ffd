# The part of the floor that is watched at header.stamp. Without any polygon, and not everywhere, nothing is.

std_msgs/Header header
bool everywhere   # if true, the other fields are empty
uint32[] corners  # how many each polygon has
float64[] x       # of the corners, polygon by polygon, in metres
float64[] y
