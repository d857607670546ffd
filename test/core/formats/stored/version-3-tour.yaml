version: 3
start: null
stops:
- node: left
  dwell_s: 0.0
  facing: null
  hold: false
  poses: []
  radius_m: null
  optional: false
  value: 1.0
  alternatives:
  - right
  task: say
  task_input: Hello.
  task_timeout_s: 60.0
end: null
return_to_start: false
precedences: []
closed: []
laps: 1
time_budget_s: null
checkpoint: null
in_order: true
guided: true
end_if_alone: true
