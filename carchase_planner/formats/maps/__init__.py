"""Maps in the format of Nav2's map_server."""
