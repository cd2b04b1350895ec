"""The paper's future work: a waiting room, several groups, no migration, and set-up times. Each gives a Model."""

from ._data_center import groups, no_migration, setup, waiting_room

__all__ = ["groups", "no_migration", "setup", "waiting_room"]
