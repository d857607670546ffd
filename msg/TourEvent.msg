# Something that has happened on a tour. The topic tour_events says each thing once, for a node that speaks or shows it.

string LEAVING=leaving
string ARRIVED=arrived
string TASK_ENDED=task_ended
string HOLD_ENDED=hold_ended
string WAITING=waiting
string WAY_BLOCKED=way_blocked
string STRAGGLERS=stragglers
string AUDIENCE_LOST=audience_lost
string PAUSED=paused
string RESUMED=resumed
string FINISHED=finished
# leaving: for a stop or the tour's end. way_blocked: by people who are near enough to be asked for room.
# stragglers: the robot waits for its audience. finished: the tour is over, whether it is complete or not.
string kind

builtin_interfaces/Time stamp
string stop_id  # the stop that the robot is at, or is bound for
string outcome  # of a task or a hold, as in Step; of a tour, done or failed
string reason   # for people
