"""What the rest of the core is written with: errors, array types, dates, and the compiling of kernels."""
