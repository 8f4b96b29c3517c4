"""Weather from an EPW file, a TMY3 file or any table with dates.

`columns` finds the table, `stamps` and `dates` read when each row was taken, `readings` and `codes`
what it holds, and `timeline` and `gaps` lay the rows out on whole years. `record` joins them.
"""
