"""The fast look at every channel: healthy or not?"""
