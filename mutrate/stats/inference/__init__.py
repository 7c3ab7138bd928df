"""How sure an estimate is: its intervals, its tests and the bootstrap."""
