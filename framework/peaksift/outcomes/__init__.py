"""The kinds of outcome. Whatever depends on the kind is decided here, and asked for elsewhere."""
