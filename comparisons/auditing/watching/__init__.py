"""Our side of the watcher: where a model runs, what is asked of it, and its records and failures in our own terms."""
