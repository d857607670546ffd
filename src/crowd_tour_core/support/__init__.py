"""Basics for the rest of the core: errors, array types, dates, and the compiling of kernels."""
