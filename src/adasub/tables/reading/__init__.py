"""How a sign-up sheet is read: each column's use, what its answers mean, and which rows are no people.

Every such guess is made here, once, by `guess.read_file`. What it decides is an `Interpretation`, which a
programme stores and the rules apply. `description` puts it in words for the organiser.
"""
