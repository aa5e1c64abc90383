"""When a vaccine protects."""

from farmspread.engine.compile import inline


@inline
def is_protected(immune_at: float, batch_leaves_at: float, infected_at: float, time: float) -> bool:
    """Immunity comes only to a farm that is still uninfected, and leaves with the batch that had the vaccine."""
    return immune_at <= min(time, infected_at) < batch_leaves_at
