"""The Benders subproblems: the dispatch of days at given capacities, and the cuts that follow.

In the shapes of arrays, a *problem* is one LP, such as a day at a node. A *weather* is a set of days that
some nodes of one period use. To *burn* energy is to run a lossy store or line both ways at once.
"""
