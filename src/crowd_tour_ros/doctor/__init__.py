"""`crowd-tour doctor`: `gathering` takes a snapshot of a running system, and `checks` says what in it will hurt."""
