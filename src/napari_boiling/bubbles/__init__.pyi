from .analysis import analyse_bubbles as analyse_bubbles
from .learning import learn_vapor_mask as learn_vapor_mask
from .splitting import split_bubbles as split_bubbles
from .tracking import track_bubbles as track_bubbles
