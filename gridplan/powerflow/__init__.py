"""Load flow, fault currents and losses of a network whose equipment is known."""
