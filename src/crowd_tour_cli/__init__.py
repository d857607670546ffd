"""The `crowd-tour` command."""
