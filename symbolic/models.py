"""The paper's future work: a waiting room, several groups, no migration, set-up times and two classes of jobs."""

from ._data_center import classes, groups, no_migration, setup, waiting_room

__all__ = ["classes", "groups", "no_migration", "setup", "waiting_room"]
