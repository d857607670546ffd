"""What the robot does: each activity is one step of a tour."""
