"""The `carchase` command. See `main` for how a command is added."""
