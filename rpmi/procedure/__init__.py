"""Decides which step comes next and carries out the technician's actions. It draws nothing."""
