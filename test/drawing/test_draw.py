import itertools
import math
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image, ImageColor

from carchase_planner import (
    GridMap,
    InputError,
    Pose,
    Robot,
    Scenario,
    Station,
    Trajectory,
    Zone,
    load_scenario,
)
from carchase_planner.drawing import save_picture
from carchase_planner.drawing.canvas import Canvas
from carchase_planner.drawing.fleet import FleetShapes
from carchase_planner.drawing.rules import CHARGER, PARKING
from carchase_planner.drawing.style import FLOOR, INK, UNKNOWN, distinct_colours

from helpers.file_samples import FORMAT_1, SCENARIO, carchase, lanes, straight_plan, written
from helpers.plant import PLANT
from helpers.scenes import TUG, asking, box, with_idle

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def colours_at(scenario, points):
    canvas = Canvas(scenario, FleetShapes(scenario, []), "", still=True)
    canvas.canvas.draw()
    pixels = np.asarray(canvas.canvas.buffer_rgba())[::-1, :, :3]
    return [tuple(pixels[int(y), int(x)]) for x, y in canvas.axes.transData.transform(points)]


def test_a_rotated_map_far_from_the_origin_lies_where_it_belongs():
    origin = Pose(500_000, 5_400_000, 2.0)
    cos, sin = math.cos(origin.yaw), math.sin(origin.yaw)

    def world(x, y):
        return origin.x + cos * x - sin * y, origin.y + sin * x + cos * y

    site = GridMap(np.array([[0, 100, 0], [0, 0, -1]], np.int8), 4.0, origin)
    robot = Robot("r", TUG, Pose(*world(2, 2), 0), Pose(*world(10, 2), 0))
    seen = colours_at(Scenario(site, [robot]), [world(6, 2), world(6, 6), world(10, 6)])
    assert seen == [ImageColor.getrgb(each) for each in (INK, FLOOR, UNKNOWN)]


def test_a_thin_wall_of_a_huge_grid_shows():
    cells = np.zeros((6000, 6000), np.int8)
    cells[:, 3001] = 100
    scenario = Scenario(GridMap(cells, 0.05), [Robot("r", TUG, Pose(9, 9, 0), Pose(290, 290, 0))])
    across = colours_at(scenario, [(x, 150) for x in np.arange(148, 152, 0.1)])
    assert min(red for red, _, _ in across) < 215 < across[0][0]


def test_paths_follow_the_arc_between_distant_samples():
    quarter = np.array([[0, 0, 0, 0, 1, 0], [5, 3, 3, math.pi / 2, 0, 0]]).T
    (path,) = FleetShapes(lanes(1), [Trajectory("r0", *quarter)]).paths
    assert len(path) > 8
    assert np.hypot(path[:, 0], path[:, 1] - 3) == pytest.approx(3)


def test_the_gif_shows_the_robot_driving(tmp_path):
    scenario = lanes(1)
    save_picture(scenario, straight_plan(scenario).trajectories, tmp_path / "a.gif")
    places = []
    with Image.open(tmp_path / "a.gif") as gif:
        for index in (0, gif.n_frames // 2, gif.n_frames - 1):
            gif.seek(index)
            miss = np.abs(np.asarray(gif.convert("RGB")) - 255 * distinct_colours(1)[0])
            places.append(np.median(np.nonzero(miss.max(axis=2) < 12)[1]) / gif.width)
    assert places == pytest.approx([0.12, 0.44, 0.76], abs=0.04)


def test_names_stay_text_in_svg(tmp_path):
    names = ["<script>a</script>", "a & b", "$x^2$", r"\$", r"$\nonsense$", "机器人", "a\x00b"]
    save_picture(lanes(len(names), names), [], tmp_path / "a.svg", title="</svg>")
    texts = {each.text for each in ElementTree.parse(tmp_path / "a.svg").iterfind(".//{*}text")}
    assert {*names[:-1], r"a\x00b", "</svg>"} <= texts


def test_a_thousand_robots(tmp_path):
    scenario = lanes(1000)
    save_picture(scenario, straight_plan(scenario).trajectories, tmp_path / "a.png")
    with Image.open(tmp_path / "a.png") as picture:
        assert all(500 < side < 2000 for side in picture.size)


def test_unusable_samples_are_refused(tmp_path):
    (trajectory,) = straight_plan(lanes(1)).trajectories
    trajectory.t[1] = 0
    with pytest.raises(InputError, match="'r0' cannot be drawn: t must rise"):
        save_picture(lanes(1), [trajectory], tmp_path / "a.png")


@pytest.mark.parametrize("kind", ["png", "GIF"])
def test_the_command_draws_a_scenario_alone(capsys, tmp_path, kind):
    path = tmp_path / f"a.{kind}"
    assert carchase(capsys, "draw", written(tmp_path / "s.yaml", SCENARIO), "-o", path)[0] == 0
    with Image.open(path) as picture:
        assert picture.format == kind.upper()


def test_the_command_refuses_the_plan_of_another_scenario(capsys, tmp_path):
    scenario, old = written(tmp_path / "s.yaml", SCENARIO), written(tmp_path / "a.png", "old")
    code, _, err = carchase(capsys, "draw", scenario, "-o", old, FORMAT_1 / "solved.json")
    assert (code, "'010' is not in the scenario" in err, old.read_text()) == (2, True, "old")


def test_zones_and_masks_are_tinted_and_the_rest_is_named(tmp_path):
    def square(x, value):
        return GridMap(np.full((2, 2), value, np.int8), 1.0, Pose(x, 1, 0))

    scenario = with_idle(asking(lanes(3), goal_heading="any", goal_tolerance=0.5), (11, 5, 0))
    scenario.zones = [
        Zone(box(2, 3.5, 4, 5.5), max_speed=0.4),
        Zone(box(9, 9, 10, 10), direction=1),
    ]
    scenario.keepout_mask, scenario.speed_mask = square(3, 100), square(6, 50)
    scenario.stations = {"<dock>": Station(Pose(6, 5, 0))}
    floor, zone, kept_out, slow = colours_at(scenario, [(5.5, 4), (2.3, 4), (4, 2), (7, 2)])
    assert floor == ImageColor.getrgb(FLOOR)
    assert len({floor, zone, kept_out, slow}) == 4
    assert kept_out[1] < slow[1] < floor[1]
    save_picture(scenario, [], tmp_path / "site.svg")
    words = set(ElementTree.parse(tmp_path / "site.svg").getroot().itertext())
    assert words >= {"0.4 m/s", "<dock>", "idle0 (idle)", "r0 (any heading)", "■ one-way"}


def labels_of(scenario):
    canvas = Canvas(scenario, FleetShapes(scenario, []), "", still=True)
    canvas.names()
    canvas.canvas.draw()
    return {each.get_text(): each.get_window_extent() for each in canvas.axes.texts}


def test_labels_do_not_overprint_and_robots_that_work_jobs_are_not_called_idle():
    robots = [Robot(f"robot_{n}", TUG, Pose(3 + 0.3 * n, 3, 0)) for n in range(3)]
    floor = GridMap(np.zeros((200, 300), np.int8), 0.1)
    labels = labels_of(Scenario(floor, robots, stations={"dock": Station(Pose(3, 3, 0))}))
    assert set(labels) == {"robot_0", "robot_1", "robot_2", "dock"}
    assert not any(a.overlaps(b) for a, b in itertools.combinations(labels.values(), 2))


def test_a_plants_zones_and_stations_are_drawn_and_in_the_legend(tmp_path):
    scenario = load_scenario(written(tmp_path / "s.yaml", PLANT.replace("007", "$<gate>$")))
    places = [(22, 5), (14.5, 14), (8.5, 1.5), (15, 2), (25.5, 8), (4.05, 13), (24.05, 13)]
    seen = colours_at(scenario, places)
    assert len(set(seen)) == len(places)
    assert seen[-2:] == [ImageColor.getrgb(each) for each in (PARKING, CHARGER)]
    save_picture(scenario, [], tmp_path / "site.svg")
    words = set(ElementTree.parse(tmp_path / "site.svg").getroot().itertext())
    legend = "no parking", "capacity", "door", "load area", "parking", "charger"
    assert words >= {"$<gate>$", "max 2 robots", *(f"■ {each}" for each in legend)}


def test_a_long_legend_fits_under_a_narrow_map(tmp_path):
    scenario = load_scenario(written(tmp_path / "s.yaml", PLANT.replace("[30, 16]", "[30, 90]")))
    scenario.zones += [Zone(box(1, 80, 2, 81), True, 0.5, 0.0)]
    figure = Canvas(scenario, FleetShapes(scenario, []), "", still=True).figure
    figure.canvas.draw()
    boxes = [each.get_window_extent() for each in figure.texts if each.get_text()]
    assert len(boxes) == 9
    assert all(figure.bbox.contains(*corner) for each in boxes for corner in each.corners())
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
