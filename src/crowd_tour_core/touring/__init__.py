"""The tour's loop: its state, the rules that choose what to do, and the activities that do it."""
