# Everyone seen at header.stamp, with their motion. The arrays have one entry per person.

std_msgs/Header header
int64[] ids
float64[] x        # metres
float64[] y        # metres
float64[] heading  # radians, anticlockwise from +x
float64[] speed    # metres a second; NaN until the person has been seen twice
float64[] still_s  # seconds for which the person has stayed within a metre of one spot

# What a tracker takes for a person though it never moves, such as a chair. These are not among the people.
float64[] fixture_x
float64[] fixture_y

# The people who follow the robot. They are no part of the crowd, so they are not among the people either.
float64[] follower_x
float64[] follower_y
