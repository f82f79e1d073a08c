"""A plan for each row of a list of clients.

`running` makes a `job` of each row, hands it to one of the `pools`, and gives each result to the
`folder`. Only the process that was started reads or writes a file, so workers need no shared disk.
Nothing is imported here, since a worker must limit its threads before NumPy loads.
"""
