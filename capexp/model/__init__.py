"""The equations, stated once in linopy. Numbers in parentheses are those of the paper's equations.

A *decision* is a point of the scenario tree at which to build and retire, and a *node* one at which the fleet
is operated for a period. A *weather* is a set of days that some nodes of one period use.
"""
