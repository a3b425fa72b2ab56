"""Plan files: JSON, CSV, and CL-CBS's YAML."""
