"""The stereo steps and their layers."""
