"""A node with which tests call and listen to the nodes under test."""

import time
import uuid

from rcl_interfaces.srv import SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter

from carchase_planner.ros.topics import CALLS, LATCHED

PATIENCE = 30.0


class Probe(Node):
    """Spins only while it waits, on the test's own thread."""

    def __init__(self, namespace):
        super().__init__(f"probe_{uuid.uuid4().hex}", namespace=namespace)
        self.spinner = SingleThreadedExecutor()
        self.spinner.add_node(self)
        self.known_clients = {}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.spinner.shutdown()
        self.destroy_node()

    def wait_until(self, condition, timeout=PATIENCE):
        """Spin until `condition()` is true, and return it."""
        deadline = time.monotonic() + timeout
        while not (value := condition()):
            assert time.monotonic() < deadline, f"still false after {timeout} s"
            self.spinner.spin_once(timeout_sec=0.01)
        return value

    def spin_for(self, seconds):
        end = time.monotonic() + seconds
        self.wait_until(lambda: time.monotonic() > end, seconds + PATIENCE)

    def result(self, future):
        self.wait_until(future.done)
        return future.result()

    def listen(self, kind, topic, qos=LATCHED):
        """A list that grows by each message that arrives."""
        messages = []
        self.create_subscription(kind, topic, messages.append, qos)
        return messages

    def send(self, kind, service, request):
        if service not in self.known_clients:
            self.known_clients[service] = self.create_client(kind, service, qos_profile=CALLS)
            self.wait_until(self.known_clients[service].service_is_ready)
        return self.known_clients[service].call_async(request)

    def call(self, kind, service, request):
        return self.result(self.send(kind, service, request))

    def set_remote(self, node, name, value):
        """Set a parameter of another node; returns the `SetParametersResult`."""
        request = SetParameters.Request(
            parameters=[Parameter(name, value=value).to_parameter_msg()]
        )
        return self.call(SetParameters, f"{node}/set_parameters", request).results[0]
