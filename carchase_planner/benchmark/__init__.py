"""Plans sets of scenarios, beside a peer if there is one, and tabulates the results."""
