"""The problem above the days: the fleet and the years of a tree, with cuts in place of dispatch."""
