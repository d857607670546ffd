"""Driving among people: poses, progress, detours, and the costs and barriers that the navigator is given."""
