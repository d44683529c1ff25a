"""Sign-up sheets under the rules: the cells that each rule needs, and rules drafted from them.

`tables.reading` decides what a sheet says. Here that is only applied.
"""
