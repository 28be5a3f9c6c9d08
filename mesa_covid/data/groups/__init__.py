"""Reading contact matrices and the sizes of groups. `values.py` has what the readers return."""
