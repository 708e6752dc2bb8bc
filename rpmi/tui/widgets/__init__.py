"""The parts of the screen. All text goes in as `Text`, so that none is read as markup."""
