"""The `carchase` command. See `commands` for how a command is added."""
