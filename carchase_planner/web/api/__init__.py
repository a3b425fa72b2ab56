"""The coordinator's HTTP API. `front` answers the requests, and the page's server carries them."""
