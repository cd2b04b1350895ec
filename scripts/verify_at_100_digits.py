"""Check claims of the paper, by default all, at 100 digits, on a scenario file or on random scenarios.

python scripts/verify_at_100_digits.py [SCENARIO [CLAIM ...]]
"""

import sys

import numeric
from symbolic import Model

center = numeric.load(sys.argv[1]) if len(sys.argv) > 1 else None
if isinstance(center, Model):
    sys.exit("the claims are about the paper's model, and not a variant")
verification = numeric.verify(center, sys.argv[2:] or None, precision=100, progress=True)
print(verification)
sys.exit(0 if verification.passed else 1)
