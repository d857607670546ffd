"""The checks. Each is a pure function of a snapshot, and passes over what another check reports as missing."""
