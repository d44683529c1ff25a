"""The pages that open without the organiser's token. `middleware` lists their paths."""
