"""Code that several plugins share. It registers no method."""
