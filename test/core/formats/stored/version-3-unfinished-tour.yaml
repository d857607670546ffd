format: crowd-tour unfinished tour
version: 3
tour:
  version: 2
  start: via1
  stops:
  - node: café
    dwell_s: 5.0
    facing: null
    hold: false
    poses: []
    radius_m: null
    optional: false
    value: 1.0
  end: null
  return_to_start: false
  precedences: []
  closed:
  - [via1, café]
  laps: 1
  time_budget_s: null
  checkpoint: null
places:
  via1: [-1.5, 2.0]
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
