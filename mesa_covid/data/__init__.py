"""Every reader of users' files. `tables` turns bytes into a table, and the others find what they need in it.

`counts` reads case counts with the help of `meaning`, `groups` reads contact matrices and the sizes of groups, and
`networks` reads contact networks.
"""
