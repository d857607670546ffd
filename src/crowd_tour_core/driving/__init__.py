"""The closed loop: from the robot's pose and the people round it to the goal that the navigator should have."""
