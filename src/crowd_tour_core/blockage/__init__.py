"""Which stops will have room and which edges can be passed, minutes ahead."""
