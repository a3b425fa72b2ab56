// The Gazebo half of the tests' bridge. Gazebo Harmonic's transport has no Python bindings on
// conda-forge, and its libraries must stay out of the ROS processes, so bridge.py runs this program
// and exchanges lines of text with it.
//
// Usage: relay WORLD [DIRECTION TYPE TOPIC]...     with one triple for each row of bridge.yaml
//
// Lines in:   twist ROW SPEED YAW_RATE     publish a command
//             step COUNT                   simulate COUNT physics steps, then pause
//             run                          simulate without pausing
// Lines out:  ready                        Gazebo runs, and listens to every command topic
//             clock ROW NANOSECONDS
//             odometry ROW NANOSECONDS FRAME CHILD_FRAME POSE VX VY YAW_RATE
//             transform ROW NANOSECONDS FRAME CHILD_FRAME POSE
//             truth MODEL NANOSECONDS POSE
// POSE is X Y Z QX QY QZ QW. The program ends when its input closes.

#include <gz/msgs/boolean.pb.h>
#include <gz/msgs/clock.pb.h>
#include <gz/msgs/odometry.pb.h>
#include <gz/msgs/pose_v.pb.h>
#include <gz/msgs/twist.pb.h>
#include <gz/msgs/world_control.pb.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <cstdlib>
#include <functional>
#include <gz/transport/Node.hh>
#include <iostream>
#include <map>
#include <sstream>
#include <string>
#include <thread>

namespace {

namespace msgs = gz::msgs;
using gz::transport::Node;

std::ostream& operator<<(std::ostream& out, const msgs::Pose& pose) {
  const auto& place = pose.position();
  const auto& turn = pose.orientation();
  return out << place.x() << ' ' << place.y() << ' ' << place.z() << ' ' << turn.x() << ' '
             << turn.y() << ' ' << turn.z() << ' ' << turn.w();
}

template <typename... Words>
void say(const Words&... words) {
  std::ostringstream line;
  line.precision(12);
  ((line << words << ' '), ...) << '\n';
  // One write for each line, because callbacks come from several threads.
  std::cout << line.str() << std::flush;
}

[[noreturn]] void fail(const std::string& cause) {
  std::cerr << "relay: " << cause << std::endl;
  std::_Exit(1);
}

std::int64_t nanoseconds(const msgs::Time& time) {
  return time.sec() * 1'000'000'000 + time.nsec();
}

// The stamp, the frame and the child frame. A frame that is missing is given as "-".
std::string describe(const msgs::Header& header) {
  std::map<std::string, std::string> values{{"frame_id", "-"}, {"child_frame_id", "-"}};
  for (const auto& entry : header.data()) {
    if (entry.value_size() > 0) values[entry.key()] = entry.value(0);
  }
  return std::to_string(nanoseconds(header.stamp())) + ' ' + values["frame_id"] + ' ' +
         values["child_frame_id"];
}

class Relay {
 public:
  explicit Relay(const std::string& world) : control_service_("/world/" + world + "/control") {
    // The physics engine's own poses, which depend on no model's plugin and on no bridged topic.
    subscribe<msgs::Pose_V>("/world/" + world + "/dynamic_pose/info", [this](const auto& poses) {
      const std::int64_t stamp = nanoseconds(poses.header().stamp());
      if (last_truth_.exchange(stamp) == stamp) return;
      for (const auto& pose : poses.pose()) say("truth", pose.name(), stamp, pose);
    });
  }

  void add_row(int row, const std::string& direction, const std::string& type,
               const std::string& topic) {
    const std::string kind = direction + ' ' + type;
    if (kind == "ROS_TO_GZ gz.msgs.Twist") {
      commands_[row] = node_.Advertise<msgs::Twist>(topic);
      if (!commands_[row]) fail("cannot publish on " + topic);
    } else if (kind == "GZ_TO_ROS gz.msgs.Clock") {
      subscribe<msgs::Clock>(topic, [this, row](const auto& clock) {
        // A paused Gazebo repeats the same time.
        const std::int64_t now = nanoseconds(clock.sim());
        if (last_clock_.exchange(now) != now) say("clock", row, now);
      });
    } else if (kind == "GZ_TO_ROS gz.msgs.Odometry") {
      subscribe<msgs::Odometry>(topic, [row](const auto& odometry) {
        const auto& twist = odometry.twist();
        say("odometry", row, describe(odometry.header()), odometry.pose(), twist.linear().x(),
            twist.linear().y(), twist.angular().z());
      });
    } else if (kind == "GZ_TO_ROS gz.msgs.Pose_V") {
      subscribe<msgs::Pose_V>(topic, [row](const auto& poses) {
        for (const auto& pose : poses.pose()) say("transform", row, describe(pose.header()), pose);
      });
    } else {
      fail("cannot bridge " + kind);
    }
  }

  bool is_ready() const {
    const auto is_heard = [](const auto& entry) { return entry.second.HasConnections(); };
    return last_clock_ >= 0 && last_truth_ >= 0 &&
           std::all_of(commands_.begin(), commands_.end(), is_heard);
  }

  void obey(const std::string& line) {
    std::istringstream words(line);
    std::string verb;
    int number = 0;
    double speed = 0, yaw_rate = 0;
    words >> verb;
    if (verb == "twist" && words >> number >> speed >> yaw_rate) {
      msgs::Twist twist;
      twist.mutable_linear()->set_x(speed);
      twist.mutable_angular()->set_z(yaw_rate);
      commands_.at(number).Publish(twist);
    } else if (verb == "step" && words >> number) {
      control(number);
    } else if (verb == "run") {
      control(0);
    } else {
      fail("cannot obey: " + line);
    }
  }

 private:
  template <typename Message>
  void subscribe(const std::string& topic, std::function<void(const Message&)> callback) {
    if (!node_.Subscribe(topic, callback)) fail("cannot subscribe to " + topic);
  }

  // With no steps, Gazebo runs on by itself.
  void control(int steps) {
    constexpr unsigned kTimeoutMilliseconds = 30'000;
    msgs::WorldControl request;
    request.set_pause(steps > 0);
    request.set_multi_step(steps);
    msgs::Boolean reply;
    bool done = false;
    if (!node_.Request(control_service_, request, kTimeoutMilliseconds, reply, done) || !done) {
      fail(control_service_ + " did not answer");
    }
  }

  std::string control_service_;
  std::atomic<std::int64_t> last_clock_{-1}, last_truth_{-1};
  Node node_;
  std::map<int, Node::Publisher> commands_;
};

}  // namespace

int main(int argc, char** argv) {
  if (argc % 3 != 2) fail("usage: relay WORLD [DIRECTION TYPE TOPIC]...");
  Relay relay(argv[1]);
  for (int row = 0; 2 + 3 * row < argc; ++row) {
    relay.add_row(row, argv[2 + 3 * row], argv[3 + 3 * row], argv[4 + 3 * row]);
  }
  std::thread([&relay] {
    while (!relay.is_ready()) std::this_thread::sleep_for(std::chrono::milliseconds(20));
    say("ready");
  }).detach();
  for (std::string line; std::getline(std::cin, line);) relay.obey(line);
  // The thread above may still use the relay, so no destructor may run.
  std::_Exit(0);
}
