"""The one reader of users' tables, whether logs, models or counts.

`reading.read_table` finds the header and gives a `Table` of raw cells. `cells`, `numbers` and
`times` then make sense of one column at a time. These modules import Polars, so the rest of the
package imports them only when it has a table to read.
"""
