"""The Python counterpart of each command. This layer joins the store to the methods.

`database.py` has the public `Database`, whose methods hand over to one module for each verb, in
`training/`, `curation/`, `searches/`, `exchange/` and `analyses/`. The command line and the server
call this layer.
"""
