"""The watcher: the only code that touches a user's model. It hands back plain records.

It imports only the standard library and runs on Python 3.8, so it can work in the model's own interpreter, beside any
Mesa from 0.8 on. `jobs.py` lists what it can be asked to do, and `serve.py` takes those requests from another process.
"""
