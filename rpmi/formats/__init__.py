"""Other people's files and spellings, in and out."""
