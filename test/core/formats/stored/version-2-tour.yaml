version: 2
start: '1_0'
stops:
- node: '1_0'
  dwell_s: 5.0
  facing: null
  hold: false
  poses: []
  radius_m: null
  optional: false
  value: 1.0
- node: '1_1'
  dwell_s: 0.0
  facing: null
  hold: false
  poses: []
  radius_m: null
  optional: true
  value: 2.5
end: null
return_to_start: false
precedences: []
closed: []
laps: forever
time_budget_s: 900.0
checkpoint:
  lap: 2
  stops:
  - node: '1_1'
    dwell_s: 0.0
    facing: null
    hold: false
    poses: []
    radius_m: null
    optional: true
    value: 2.5
  precedences: []
  last_stop: '1_0'
  deadline: 1900.5
