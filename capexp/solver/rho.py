import os
import numpy as np
from capexp.solver.units import typical
E = lambda k, d: type(d)(os.environ.get(k, d))
class Rho:
    def __init__(self, planning, rho, averager):
        t, case, units, A = planning.template, planning.case, planning.units, planning.asset_count
        slot, period = t.column_slot, t.column_period
        asset = np.concatenate([np.arange(A), case.vintages.asset_index.values, np.arange(A)])[slot]
        cost = planning.tree.probability @ abs(planning.costs)
        by = np.zeros((planning.tree.period_count, A))
        b = planning.build_columns
        by[period[b], slot[b]] = cost[b]
        typ = np.array([typical(r) for r in by])
        typ[typ==0] = 1
        by = np.maximum(by, 0.05*typ[:,None])
        by = by**E("POW",1.0)*typ[:,None]**(1-E("POW",1.0))
        w = np.where(slot < A, E("WB",1.0), np.where(slot < planning.shape[1]-A, E("WR",1.0), E("WC",0.0)))
        v = E("RHO",0.02) * by[period, asset] * w
        self.auto = rho == "auto"
        if not self.auto:
            v = rho*units.power**2/units.money * (slot < planning.shape[1]-A)
        self.values = np.tile(np.append(v, E("RT",0.05)*planning.risk.weight), (len(averager.places),1))
        self.averager = averager
    def adapt(self, primal, dual):
        pass
