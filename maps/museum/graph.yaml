# The sample museum. A tour starts at the first node unless it says otherwise.
version: 1
nodes:
  entrance: [5, 9]
  cloakroom: [10, 10.4]
  information: [10, 7.6]
  atrium: [15, 9]
  clock: [20, 10.4]
  lifts: [20, 7.6]
  terrace: [25, 9]
  fossils: [5, 15]
  dinosaur: [15, 15]
  paintings: [25, 15]
  shop: [5, 3]
  sculptures: [15, 3]
  café: [25, 3]
edges:  # both ways; a longer list is a chain
  - [entrance, cloakroom, atrium, clock, terrace]
  - [entrance, information, atrium, lifts, terrace]
  - [cloakroom, information]
  - [clock, lifts]
  - [entrance, fossils, dinosaur, paintings, terrace]
  - [entrance, shop, sculptures, café, terrace]
  - [dinosaur, atrium, sculptures]
