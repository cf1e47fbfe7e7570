"""What earlier releases stored, brought up to today's format before anything is built from it.

No other code knows of earlier formats. Nothing is written back: the user's files stay as they are.
Format 1 is that of release 0.1, 2 of 0.2, and 3 of 0.3.
"""
