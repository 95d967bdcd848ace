"""From cells to a validated triangle."""
