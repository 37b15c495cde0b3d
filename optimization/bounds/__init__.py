"""Upper bounds on every plan, each from a relaxation of the whole problem."""
