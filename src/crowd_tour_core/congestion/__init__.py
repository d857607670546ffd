"""How many people each edge will hold, and what that costs the robot."""
