"""Reading and writing files.

Files are replaced whole or not at all (`atomic`); logs and recorded tracks are appended to. A damaged or ambiguous file
is refused with its name, the line and the cause, and so is one of a newer version. Each reader has its size limits as
MAX_ constants at the top of its module.
"""
