# A node of the graph that a tour must visit.

string node
float64 dwell_s  # how long to stay
bool has_facing  # if false: the facing in the graph, or else the direction of travel
float64 facing   # radians, anticlockwise from +x
bool hold        # after the dwell, stay until the service tour/release is called
float64 radius_m -1.0  # how far off it may be served if its pose is taken; negative: the parameter stop_radius_m
bool optional    # it may be dropped to keep the tour within its time budget
float64 value 1.0  # of an optional stop; the tour serves as much value as fits. 0 counts as 1.

string[] alternatives  # other nodes from which the stop may be served; the planner picks by the crowd
string task            # call the action tasks/NAME in place of the dwell. dwell_s is then a first estimate.
string task_input
float64 task_timeout_s  # 0: the parameter hold_limit_s
