"""What a plan costs, which is the upper bound: estimated from a sample of days, bounded, or found exactly.

To *price* a plan is to dispatch all its days. One such dispatch of every day of every node is a *pass*.
"""
