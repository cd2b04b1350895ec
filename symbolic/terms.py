"""The paper's rates and costs in a state, from which each variant in `models` is declared. Use them for your own."""

from ._data_center import State, cost, costs, power, service_rate

__all__ = ["State", "cost", "costs", "power", "service_rate"]
