# Where a tour stands as a step begins, and now and then during a long wait.
# The topic also has it after each call of a service that steers the tour.

bool active          # false before the first tour, and after each
Step current
Step previous        # unset while steps_done is 0
uint32 steps_done
string[] visited     # stops, in the order visited
string[] pending     # stops, in the order planned; any that cannot be reached just now come last
string[] skipped
string[] missed

string[] order                      # the stops and the end that the present plan reaches
builtin_interfaces/Time[] arrivals  # when it reaches each of them; in a pause or a hold, had that ended at once
string[] route                      # the nodes along the way, from where the robot last arrived
Closure[] closures                  # of the goal and of the service tour/set_edge, each one way

builtin_interfaces/Time[] earliest  # for each of `order`: the robot arrives between these two 8 times in 10
builtin_interfaces/Time[] latest
uint32 lap                          # from 1. The lists of stops above are of this lap.
int32 laps                          # -1: until canceled
builtin_interfaces/Time deadline    # zero without a time budget
string[] dropped                    # optional stops that are left out; they come back if time allows
string[] dropped_reasons

bool guided            # people follow the robot
uint32 audience        # how many are seen to, or 0
string[] moved_stops   # stops that are served from one of their alternatives. `order` and `route` name that node.
string[] moved_to      # the node for each of them
