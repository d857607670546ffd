std_msgs/Header header
TrackedPerson[] tracks
