"""A job for a worker that is quick to import."""

import os


def shout_or_die(word):
    if word == "poison":
        os._exit(1)
    return word.upper()
