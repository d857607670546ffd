# Everyone that a people tracker sees at header.stamp. Empty arrays say that nobody is there.
# The arrays have one entry per person.

std_msgs/Header header
int64[] ids  # the same for a person from message to message; may be left empty
float64[] x  # metres
float64[] y  # metres
