"""Check every claim of the paper at 100 digits, on a scenario file or on random scenarios.

python scripts/verify_at_100_digits.py [SCENARIO]
"""

import sys

import numeric
from symbolic import Model

center = numeric.load(sys.argv[1]) if len(sys.argv) > 1 else None
if isinstance(center, Model):
    sys.exit("the claims are about the paper's model, and not a variant")
verification = numeric.verify(center, precision=100, progress=True)
print(verification)
sys.exit(0 if verification.passed else 1)
