# Which edges people will shut and which nodes they will leave no room at, for ten minutes from header.stamp.

std_msgs/Header header
string[] from_nodes   # one entry per edge
string[] to_nodes     # one entry per edge
string[] nodes
float32[] horizons_s  # from 0, which is the present

# Row-major [horizon][edge], for a robot that gets there then. All are expected values.
float32[] edge_shut       # the chance that it cannot pass
float32[] edge_wait_s     # until it can, with 0 counted for the times when it need not wait
float32[] edge_detour_s   # in going round people who stand
float32[] edge_closeness  # person-seconds within a metre of them

# Row-major [horizon][node], likewise.
float32[] node_taken      # the chance that no pose near the node has room
float32[] node_wait_s
float32[] node_closeness
float32[] node_arrivals   # groups that will have come to stand round the node by then

float32 group_stay_s  # the mean stay of such a group
