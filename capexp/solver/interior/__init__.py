"""A primal-dual interior-point method for the extensive form, which factors many days at once."""
