"""What `carchase bench` is made of."""
