"""Plan files, as JSON or in CL-CBS's YAML."""
