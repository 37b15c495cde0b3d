"""One module for each part of the screen, with its layout beside its callbacks."""
