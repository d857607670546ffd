std_msgs/Header header
people_msgs/Person[] people
