"""An interior-point method for the whole LP, whose linear algebra works on many days at once."""
