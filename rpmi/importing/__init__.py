"""Taking other people's files into the logbook, so that a second time adds nothing."""
