# A store and a workshop. Forklifts move pallets, and tugs supply the lines through a fire door.
# plant_orders.csv has orders for it, and plant_manager.py sends them.
map: plant_map.yaml
options: {clearance: 0.15}
vehicles:
  forklift:
    front: 1.7
    back: 0.4
    width: 1.0
    turning_radius: 1.5
    max_speed: 1.5
    max_reverse_speed: 0.6
    max_acceleration: 0.6
    steering_time: 1.0
    laden: {width: 1.2, max_speed: 1.0}
    battery_time: 1800
    charge_time: 180
  tug:
    front: 0.8
    back: 0.2
    width: 0.6
    turning_radius: 0.9
    max_speed: 1.3
    max_acceleration: 0.7
    steering_time: 0.6
    battery_time: 2400
    charge_time: 180
zones:
  - {polygon: [[23.4, 9], [24.6, 9], [24.6, 13], [23.4, 13]], door: fire door}
  - {polygon: [[22.5, 19.5], [25.5, 19.5], [25.5, 22.5], [22.5, 22.5]], capacity: 1}
  - {polygon: [[19, 8], [23.4, 8], [23.4, 14], [19, 14]], no_parking: true}
stations:
  dock_1:
    pose: [5, 2.3, -1.5708]
    approach: 1.3
    departure: -1.3
    load_area: {near: 0.6, far: 1.8, width: 1.2}
  dock_2:
    pose: [10, 2.3, -1.5708]
    approach: 1.3
    departure: -1.3
    load_area: {near: 0.6, far: 1.8, width: 1.2}
  rack_1:
    pose: [8, 13.9, 1.5708]
    approach: 1.3
    departure: -1.3
    load_area: {near: 0.6, far: 1.8, width: 1.2}
  rack_2:
    pose: [15, 11.8, -1.5708]
    approach: 1.3
    departure: -1.3
    load_area: {near: 0.6, far: 1.8, width: 1.2}
  rack_3:
    pose: [11, 19.3, -1.5708]
    approach: 1.3
    departure: -1.3
    load_area: {near: 0.6, far: 1.8, width: 1.2}
  kitting: {pose: [20.5, 17, 1.5708], goal_heading: either}
  line_1: {pose: [30, 6.8, 0], goal_heading: either}
  line_2: {pose: [30, 13.8, 0], goal_heading: either}
  line_3: {pose: [30, 17.7, 0], goal_heading: either}
  charger_1: {pose: [21.5, 2.3, -1.5708], approach: 1, departure: -1, charger: true}
  charger_2: {pose: [19, 2.3, -1.5708], approach: 1, departure: -1, charger: true}
  park_1: {pose: [1.6, 20.5, 1.5708], goal_heading: either, parking: true}
  park_2: {pose: [3.8, 20.5, 1.5708], goal_heading: either, parking: true}
  park_3: {pose: [30, 1.6, 1.5708], goal_heading: either, parking: true}
  park_4: {pose: [32, 1.6, 1.5708], goal_heading: either, parking: true}
  park_5: {pose: [34, 1.6, 1.5708], goal_heading: either, parking: true}
robots:
  - {name: forklift_1, vehicle: forklift, start: [1.6, 20.5, -1.5708]}
  - {name: forklift_2, vehicle: forklift, start: [3.8, 20.5, -1.5708]}
  - {name: tug_1, vehicle: tug, start: [30, 1.6, 1.5708]}
  - {name: tug_2, vehicle: tug, start: [32, 1.6, 1.5708]}
  - {name: tug_3, vehicle: tug, start: [34, 1.6, 1.5708]}
