"""Running models many times, and summing up what the runs say."""
