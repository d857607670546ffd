# One thing that the robot did on a tour.

string DRIVE=drive  # along an edge
string WAIT=wait    # for the crowd to pass, or before another try
string DWELL=dwell  # at a stop
string TURN=turn    # to the facing of a stop at which the tour starts

string kind
string from_node
string to_node  # equal to from_node unless kind is DRIVE
builtin_interfaces/Time depart
builtin_interfaces/Time arrive
bool succeeded            # false if navigation failed or the step was canceled
float64 decision_seconds  # wall time spent planning this step

# What the planner knew when it chose this step.
float64 expected_s   # the rest of the tour; NaN where nothing was planned
float64 bound_gap_s  # how much shorter the best plan could be at most; NaN where that is not known
bool converged       # whether the search proved its plan the best for the whole tour
