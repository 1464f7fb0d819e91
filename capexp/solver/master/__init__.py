"""The Benders master: the fleet and the yearly rows, with cuts in place of the days.

Here and in `pricing/`, `values` holds one number for each column of the `Investment` problem: a plan, with
its allocations, draws and shortfalls. A *theta* is the variable that cuts bound from below: the running cost
of one day at a node, or of the node's whole year.
"""
