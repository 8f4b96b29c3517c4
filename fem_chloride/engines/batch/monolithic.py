"""Newton's method on water and salt together.

Evaporation concentrates the salt, which slows the evaporation. That feedback has a gain of several
however short the step, so solving the two in turn would diverge.
"""

from fem_chloride.constants import CHLORIDE_SOLUBILITY
from fem_chloride.engines.batch import layout as at
from fem_chloride.engines.batch import scheme
from fem_chloride.engines.batch.assembly import Step, limit_fluxes
from fem_chloride.engines.batch.block_elimination import eliminate_blocks, pair
from fem_chloride.engines.batch.inlining import compiled
from fem_chloride.engines.batch.lanes import Mask, anywhere, call, everywhere, where
from fem_chloride.engines.batch.layout import Pack, Plan, row
from fem_chloride.engines.batch.network import Network
from fem_chloride.engines.batch.water_and_salt import assemble_both, inflows, release_latent_heat
from fem_chloride.engines.elements.fields import CHLORIDE, MOISTURE

_LIMITER_ITERATIONS = 4  # after these the flux limiter is kept, or it could flip for ever
# Changes are measured against the value plus these, in kg/m³ of solution and of concrete.
_LITTLE_FREE, _LITTLE_CONTENT = 5.0, 0.5
_WATER_SHARE = 0.2  # of the content: the isotherm bends over about so much


@compiled
def solve_water_and_salt(net: Network, plan: Plan, pack: Pack, step: Step, active: Mask) -> Mask:
    """From a first guess of the changes. Returns the lanes that converged."""
    nodes, going = len(net.volume), active
    water, salt = row(pack, at.STORED + MOISTURE), row(pack, at.STORED + CHLORIDE)
    call(plan.settle[MOISTURE], pack.state, pack.stride, nodes, pack.parameters)
    for iteration in range(scheme.MOST_ITERATIONS):
        call(plan.conduct[MOISTURE], pack.state, pack.stride, nodes, pack.parameters)
        if iteration < _LIMITER_ITERATIONS:
            limit_fluxes(net, row(pack, at.POTENTIAL + CHLORIDE), row(pack, at.SMOOTHNESS))
        assemble_both(net, pack, step)
        eliminate_blocks(net, pack, step.pinned)
        converged = _take_change(net, plan, pack, going) & going
        if anywhere(converged):
            came_in = inflows(net, pack, step)
            before = (
                row(pack, at.HISTORY + MOISTURE)[nodes],
                row(pack, at.HISTORY + CHLORIDE)[nodes],
            )
            water[nodes] = where(converged, before[0] + came_in[0], water[nodes])
            salt[nodes] = where(converged, before[1] + came_in[1], salt[nodes])
            if plan.latent:
                release_latent_heat(net, pack, step, converged)
        call(plan.settle[MOISTURE], pack.state, pack.stride, nodes, pack.parameters)
        going &= ~converged
        if not anywhere(going):
            break
    return active & ~going


@compiled
def _take_change(net: Network, plan: Plan, pack: Pack, going: Mask) -> Mask:
    """Store what the linear solution brings. Return whether it was small; false for NaN."""
    water, salt = row(pack, at.STORED + MOISTURE), row(pack, at.STORED + CHLORIDE)
    limit, saturated = plan.limits.newton, row(pack, at.SATURATED)
    excess, held, deficit = everywhere(0.0), everywhere(0.0), everywhere(0.0)
    for i in range(len(net.volume)):
        by_u, by_c = pair(row(pack, at.PAIR_CHANGE), i)
        by_u, by_c = where(going, by_u, 0.0), where(going, by_c, 0.0)
        row(pack, at.CHANGE)[i], row(pack, at.SALT_CHANGE)[i] = by_u, by_c
        w, content = row(pack, at.WATER)[i], row(pack, at.CONTENT)[i]
        wetter = row(pack, at.WATER_BY_U)[i] * by_u
        saltier = row(pack, at.CONTENT_BY_U)[i] * by_u + row(pack, at.CONTENT_BY_C)[i] * by_c
        water[i] = where(going, w + wetter, water[i])
        salt[i] = where(going, content + saltier, salt[i])

        c = row(pack, at.POTENTIAL + CHLORIDE)[i]
        vapour = row(pack, at.PERMEABILITY)[i] * row(pack, at.PRESSURE_BY_U)[i]
        conducts = abs(row(pack, at.LIQUID_BY_U)[i] * by_u)
        over = conducts - limit * (row(pack, at.LIQUID)[i] + vapour)
        over = max(over, water[i] - scheme.OVERFULL * max(w, saturated[i]))
        over = max(over, abs(wetter) - limit * _WATER_SHARE * w)
        rise = abs(row(pack, at.PRESSURE_BY_U)[i] * by_u)
        over = max(over, rise - limit * _WATER_SHARE * row(pack, at.PRESSURE)[i])
        over = max(over, abs(by_c) - limit * (c + _LITTLE_FREE))
        # A crust may grow by any amount, since it is linear, but must not appear or vanish.
        above = c - CHLORIDE_SOLUBILITY
        bends = abs(saltier) - limit * (content + _LITTLE_CONTENT)
        over = max(over, max(where(above > 0.0, 0.0, bends), -above * (above + by_c)))
        excess = max(excess, over)
        held += net.volume[i] * abs(salt[i])
        deficit += net.volume[i] * max(-salt[i], 0.0)
    return (excess <= 0.0) & (deficit <= scheme.DEFICIT * (held + scheme.NOTHING))
