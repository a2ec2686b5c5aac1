"""The steps and layers for jet impingement."""
