"""What the rest of the day and clear-sky physics predict for each reading, and why one departs.

Everything here is numbers. The sentences and the findings are made one folder up.
"""
