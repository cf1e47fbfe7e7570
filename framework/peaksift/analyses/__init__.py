"""What a run finds out once its model is fitted. `listing.py` has them all."""
