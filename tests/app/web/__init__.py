"""The page in a browser. These tests are a package so that they can share one."""
