"""Files of tracks, read and written."""
