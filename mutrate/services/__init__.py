"""Request in, job out: the one path that the API and the command line both call."""
