"""A router per resource. A handler names its service, and nothing more."""
