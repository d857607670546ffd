# Equally likely futures of everyone seen at header.stamp, a step a second. Step 0 is the present.

std_msgs/Header header
int64[] ids
uint32 rollouts  # per person
uint32 steps     # per rollout
float32[] xy     # metres, row-major [person][rollout][step][2]; NaN once the person has left
