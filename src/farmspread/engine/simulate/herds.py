"""A farm's Sus or Tran under the settings now in force."""

import math

from farmspread.engine.compile import inner
from farmspread.engine.simulate.records import World


@inner
def herd_rate(world: World, side: int, farm: int, scale: float, vaccinated: int, left: float) -> float:
    """With its herds times `scale`, and the species whose bits are in `vaccinated` times `left` as well."""
    herds, total = world.model.herds, 0.0
    values = world.model.changes.regimes[world.memory.run.regime].herds
    for species in range(herds.powers.shape[2]):
        part, share = herds.parts[values, side, farm, species], scale * left if vaccinated >> species & 1 else scale
        if part > 0 and share > 0:
            if len(herds.logs) and not math.isnan(herds.logs[farm, species]):
                log, least = herds.logs[farm, species], herds.least_log
                share = max(log + math.log(share), least) / max(log, least)
            total += part if share == 1 else part * share ** herds.powers[side, farm, species]
    return total
