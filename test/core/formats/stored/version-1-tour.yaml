version: 1
start: '0_0'
stops:
- node: '1_0'
  dwell_s: 5.0
  facing: 1.5
  hold: true
  poses: []
- node: '1_1'
  dwell_s: 0.0
  facing: null
  hold: false
  poses: []
end: '2_0'
return_to_start: false
precedences:
- - '1_0'
  - '1_1'
closed:
- - '0_1'
  - '0_0'
