"""A closed-loop benchmark that shares no code with Crowd Tour. docs/results.md gives its rules."""
