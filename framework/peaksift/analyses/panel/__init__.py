"""What is found out about the panel's members."""
