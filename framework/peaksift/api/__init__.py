"""What a program calls, and what it gets back."""
