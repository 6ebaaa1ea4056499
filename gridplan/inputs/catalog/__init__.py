"""What may be bought, and what consumers ask for."""
