# Six tugs in a hall with four racks. Starts and goals are bays that block no aisle.
map: hall_map.yaml
vehicles:
  tug:
    front: 0.9
    back: 0.3
    width: 0.8
    turning_radius: 1.2
    max_speed: 1.5
    max_acceleration: 1.0
    steering_time: 0.6
robots:
  - {name: tug_0, vehicle: tug, start: [2, 4, 0], goal: [26, 14, 3.1416]}
  - {name: tug_1, vehicle: tug, start: [2, 9, 0], goal: [21, 16, 0]}
  - {name: tug_2, vehicle: tug, start: [2, 14, 0], goal: [21, 2, 0]}
  - {name: tug_3, vehicle: tug, start: [26, 4, 3.1416], goal: [7, 16, 3.1416]}
  - {name: tug_4, vehicle: tug, start: [26, 9, 3.1416], goal: [7, 2, 3.1416]}
  - {name: tug_5, vehicle: tug, start: [14, 2, 0], goal: [14, 16, 3.1416]}
