# An edge that the robot must not drive.

string from_node
string to_node
bool one_way  # if true, the way back stays open
