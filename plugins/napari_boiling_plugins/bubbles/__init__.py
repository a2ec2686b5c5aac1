"""The steps, layers and corrections for bubbles in one camera's view."""
