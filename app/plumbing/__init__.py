"""What stands between an HTTP request and its job."""
