"""The ROS 2 nodes, and conversion between messages and the model."""
