version: 3
nodes:
  left: [0.0, 0.0]
  right: [3.0, 0.0]
edges:
  - [left, right]
alternatives:
  - [left, right]
