"""The other actions beside a policy's own: what each loses, and the description that follows."""

from .action_gaps import ActionGaps, with_infinities
from .other_actions import OtherActions
from .policy_in_the_tail import PolicyInTheTail
from .policy_summary import describe_given_policy, describe_policy, measuring_what_stops
