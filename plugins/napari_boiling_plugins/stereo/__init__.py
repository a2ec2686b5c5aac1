"""The stereo steps, with their layers and corrections."""
