"""What may be said of a difference between agents and equations. It decides from numbers, and has no sentences.

`compare`, `audit` and the app all ask here whether a gap is real, which cause is the largest, and when curves part.
"""
