version: 2
start: null
stops: []
end: null
return_to_start: false
precedences: []
closed:
- - b
  - a
- - b
  - c
laps: 1
time_budget_s: null
checkpoint: null
