"""A file's sheets to named, dated series, in stages that know nothing of any vendor.

`tables` finds the tables in a sheet, with `sniffing` and `reshaping`, and `choice` says which to
read. `columns` converts one, with `dates` and `clocks`. `layouts` decides, with `headings` and
`fields`, which `series` it holds.
"""
