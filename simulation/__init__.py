"""The place for age-structured fleet simulators. It exports nothing in this version."""

__all__: list[str] = []
