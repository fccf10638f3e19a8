"""Other trackers' files, each turned into the same plain positions."""
