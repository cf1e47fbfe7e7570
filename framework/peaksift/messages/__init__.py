"""What the user is told: refusals, warnings and notes."""
