"""From a design to its voltages, faults, dispatch, costs and tariff. Start at `evaluation`."""
