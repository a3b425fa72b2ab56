"""Plans sets of scenarios, optionally also with a peer (another planner), and tabulates results."""
