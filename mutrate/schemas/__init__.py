"""Requests and responses, shared by the API and the command line."""
