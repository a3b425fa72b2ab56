# Three tugs that Nav2 steers. docs/nav2.md says how to run them.
map: hall_map.yaml
options: {clearance: 0.1}
stations:
  dock: [2.6, 9, 3.1416]
  charger: [25.4, 9, 0]
  rack_1: [7, 16, 3.1416]
  rack_2: [14, 16, 3.1416]
  rack_3: [21, 16, 0]
  rack_4: [7, 2, 3.1416]
  rack_5: [14, 2, 0]
  rack_6: [21, 2, 0]
vehicles:
  tug:
    front: 0.9
    back: 0.3
    width: 0.8
    turning_radius: 1.2
    max_speed: 1.5
    max_acceleration: 1.0
    steering_time: 0.6
    tracking_margin: 0.3
    arrival_tolerance: 0.2
robots:
  - {name: tug_0, start: [2, 4, 0]}
  - {name: tug_1, start: [2, 12, 0]}
  - {name: tug_2, start: [2, 14, 0]}
