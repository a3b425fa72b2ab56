"""The control loop, which turns paths and movement authority into velocity commands."""
