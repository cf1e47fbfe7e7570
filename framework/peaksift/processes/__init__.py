"""Worker processes, and how a command and its workers stop."""
