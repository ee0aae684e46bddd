"""Project + settings -> result: the one way in, for the window and for the commands."""
