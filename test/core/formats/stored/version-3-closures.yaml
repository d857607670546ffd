format: crowd-tour closures
version: 3
closures:
- from: via1
  to: café
  ends:
  - [-1.5, 2.0]
  - [6.0, 2.0]
  reach_m: 1.0
  gates:
  - - [3.0, 2.9]
    - [3.0, 2.0]
    - [3.0, 1.1]
- {from: 'no', to: '007'}
