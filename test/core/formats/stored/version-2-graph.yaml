version: 2
nodes:
  hall: [0.0, 0.0]
  desk: [4.0, 1.0, 1.57]
edges:
  - [desk, hall]
