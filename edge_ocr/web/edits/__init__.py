"""The changes that the page may make to the configuration, with a module for each kind of table.

Each module lists the keys that it takes. So the page can name no file to read, except one that it
has stored itself.
"""
