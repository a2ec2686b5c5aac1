"""Plots by subject, pictures of the views, and the pages that show them."""
