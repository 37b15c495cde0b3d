"""The SQLite file, and a store for each kind of thing that is saved in it."""
