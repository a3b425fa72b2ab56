"""A small scenario file with loads, batteries, tags, and every kind of station and zone."""

PLANT = """\
map: {dimensions: [30, 16]}
options: {clearance: 0.1}
vehicles:
  forklift:
    front: 2.1
    back: 0.5
    width: 1.1
    turning_radius: 1.8
    max_speed: 1.5
    laden: {width: 1.3, max_speed: 1.0}
    battery_time: 3000
    charge_time: 300
  tug: {front: 0.7, back: 0.2, width: 0.6, turning_radius: 0.8, max_speed: 1.2}
zones:
  - {polygon: [[14, 9], [15, 9], [15, 15], [14, 15]], door: 007}
  - {polygon: [[8, 1], [12, 1], [12, 4], [8, 4]], capacity: 2}
  - {polygon: [[14, 1], [20, 1], [20, 4], [14, 4]], no_parking: true}
stations:
  rack:
    pose: [24, 8, 0]
    approach: 1.5
    departure: -1.5
    load_area: {near: 0.9, far: 2.1, width: 1.2}
  bay: {pose: [4, 13, 0], parking: true}
  plug: {pose: [24, 13, 0], charger: true}
robots:
  - {name: f, vehicle: forklift, start: [3, 8, 0], goal: [10, 8, 0], tags: [1.50, "cold, dry"]}
  - {name: t, vehicle: tug, start: [3, 3, 0]}
"""
