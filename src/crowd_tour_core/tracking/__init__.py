"""Recordings of people, and their motion as seen so far."""
