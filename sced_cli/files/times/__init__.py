"""Dates and times. In a table, headers and cells show what a column holds, columns make axes, each axis is
held to the interval's steps, and `table_time` lets the one that says most decide."""
