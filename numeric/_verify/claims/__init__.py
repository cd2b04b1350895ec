"""What a claim is, the cases on which it is tried, and its verdict."""

from .claim import Case, Claim, OwnClaim, claim
from .range_search import AUDITED_EVERY, EntryPoints, Request, search_the_ranges
from .ranges import ByKeyword, KeywordPoint, Over, ParameterRange, Ranges, named_ranges, read_range
from .tally import Claims, Details, Tally, TooLarge, chosen_claims, crash_details
from .verdict import Detail, Verdict, Verification
