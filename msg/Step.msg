# One thing that the robot does on a tour.

string DRIVE=drive
string APPROACH=approach
string PLACE=place
string WAIT=wait
string DWELL=dwell
string HOLD=hold
string PAUSE=pause
string TASK=task
# drive: along an edge. approach: to a node, from somewhere off the nodes. place: to a pose at a stop.
# wait: for the crowd, perhaps at a spot aside, or before another try.
# dwell, task and hold: at a stop. pause: on the operator's word.
string kind

string from_node
string to_node  # equal to from_node unless the step is a drive or an approach
builtin_interfaces/Time depart
builtin_interfaces/Time arrive  # while the step is under way: when it should end, or zero

string DONE=done
string INTERRUPTED=interrupted
string REPLANNED=replanned
string BLOCKED=blocked
string FAULT=fault
string TIMED_OUT=timed_out
string FAILED=failed
string PAUSED=paused
string CANCELED=canceled
# interrupted: by the operator. replanned: the crowd has changed, or no move was needed.
# blocked: the way is to blame. fault: the navigator is to blame.
# timed_out: a task or a hold. failed, paused and canceled: a task.
string outcome
string reason  # for a wait or a failure

float64 decision_seconds  # wall time spent planning this step
float64 expected_s        # for the rest of the lap, as planned; NaN where nothing was planned
float64 bound_gap_s       # how much shorter the best plan could be at most; NaN where that is not known
bool converged            # whether the search proved its plan the best for the whole tour

string why       # what about the crowd made the planner choose this step; often empty
float64[] trail  # of a step that has ended, while it moved: seconds since depart, x and y, about once a second
float64[] expected_range_s  # two values that hold the rest of the lap 8 times in 10; empty where nothing was planned
string stop_id  # the stop that the robot is at, or is bound for
