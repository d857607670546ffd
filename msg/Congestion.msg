# How crowded each one-way edge will be, a horizon a second from header.stamp. Horizon 0 is the present.

std_msgs/Header header
string[] from_nodes      # one entry per edge
string[] to_nodes        # one entry per edge
uint32[] band_floors     # the fewest people in each band; the last band has no upper end
uint32 horizons
float32[] probabilities  # row-major [edge][horizon][band]
float32[] duration_s     # row-major [edge][horizon]: expected seconds to drive the edge, leaving then
float32[] clearing       # row-major [edge][horizon]: chance that an occupied edge is empty a second later
bool historical          # if true, nobody can be seen, and this is the usual state of the venue
uint32[] present         # people on each edge now; empty if historical
