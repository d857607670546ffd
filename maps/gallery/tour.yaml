# The demo's tour: the robot leads visitors, and talks for half a minute at each exhibit.
version: 3
start: lobby
guided: true
stops:
  - {node: exhibit1, dwell_s: 30}
  - {node: exhibit2, dwell_s: 30}
  - {node: exhibit3, dwell_s: 30}
  - {node: exhibit4, dwell_s: 30}
  - {node: exhibit5, dwell_s: 30}
  - {node: exhibit6, dwell_s: 30}
  - {node: exhibit7, dwell_s: 30}
  - {node: exhibit8, dwell_s: 30}
  - {node: exhibit9, dwell_s: 30}
  - {node: exhibit10, dwell_s: 30}
  - {node: exhibit11, dwell_s: 30}
