"""HTTP: a router per resource, and what stands between a request and its job."""
