from .analysis import analyse_bubbles as analyse_bubbles
from .splitting import split_bubbles as split_bubbles
from .tracking import track_bubbles as track_bubbles
