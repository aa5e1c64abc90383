"""Readers and writers. All guessing about users' files is here."""
