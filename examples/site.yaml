# A yard with a keep-out area, a walkway, a one-way lane, two pallet places and an idle tug.
map: {dimensions: [24, 14]}
options: {clearance: 0.1, preferred_clearance: 0.3}
zones:
  - {polygon: [[10, 4], [16, 4], [16, 10], [10, 10], [13, 7]], keep_out: true}
  - {polygon: [[6, 0], [7.5, 0], [7.5, 14], [6, 14]], max_speed: 0.4}
  - {polygon: [[10, 0], [16, 0], [16, 4], [10, 4]], direction: 0.0}
stations:
  inbound: {pose: [3, 11.5, 1.5708], approach: 1.5, departure: -1.5}
  outbound: {pose: [21, 2.5, -1.5708], approach: 1.5, departure: -1.5}
vehicles:
  tug:
    front: 0.7
    back: 0.2
    width: 0.6
    turning_radius: 0.8
    max_speed: 1.0
    max_acceleration: 0.5
    steering_time: 0.6
  forklift:
    front: 1.5
    back: 0.4
    width: 1.0
    turning_radius: 1.6
    max_speed: 1.5
    max_reverse_speed: 0.75
    max_acceleration: 0.4
    steering_time: 0.6
robots:
  - {name: lifter, vehicle: forklift, start: inbound, goal: outbound}
  - {name: runner, vehicle: tug, start: [19, 5, 3.14], goal: [2, 3, 0], goal_heading: any}
  - {name: spare, vehicle: tug, start: [21, 2, 0]}
