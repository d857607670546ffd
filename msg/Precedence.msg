# A rule of a tour: one stop is visited some time before another.

string before
string after
