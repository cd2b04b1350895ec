"""The sizes at which one method takes over from another, each with its reason."""

# Balls or arrays of doubles
FEW_LEVELS = 150  # up to here balls are as fast as arrays, and their digits are certain
FEW_POINTS = 32  # the same for the points of a call or a sweep
ALL_REDONE_LEVELS = 20_000  # up to here balls take a second, so any doubtful double is found again in them
MOST_REDONE_LEVELS = 100_000  # up to here they are still worth it for a double that would get a warning
PLAIN_DOUBLE_LEVELS = 10_000  # above this, a sweep's plain doubles could vouch for too few points
POINTS_A_LEVEL = 1 / 40  # with fewer, the loop over the levels costs an optimal sweep more than its points do

# The block elimination
MERGED_WIDTH = 24  # in doubles, narrower levels are taken together, since NumPy's calls would cost more than their work
MOST_JUMPS = 2_000  # of a stay in a block; an inverse by LAPACK loses about so many roundings, and above it is split
MOST_JUMPS_IN_ALL = 400_000  # those roundings add up over the blocks, and so many still leave ten digits
FEW_JUMPS = 50  # what a stay may have once that allowance is spent
DENSE_PRODUCT_WORK = 500_000  # up to so many terms a dense product is quicker than making SciPy's sparse array
LEAST_SHARE_OF_THE_PEAK = 1e-3  # potentials from a state less likely than this would lose digits, so they are redone

# How much of an array at a time
CHUNK = 2**14  # entries of a vector, so that the temporaries stay in the cache
SWEEP_CHUNK = 150_000  # levels × points of a sweep, for the same reason
FORMULA_CHUNK = 4_000_000  # definitions × points of a formula, all of which are in memory at once

# Where policy iteration starts
WARM_START_STATES = 200  # from here on, rounds in doubles first cost less than they save in a finer arithmetic
SPARSE_LU_STATES = 300  # from here on, a draft by SciPy's LU saves more than it costs, and so does a walk on that LU
SCALE_MODEL_STATES = 4_000  # from here on, the optimum of a smaller model saves more rounds than it takes

EXACT_ORDER_LEVELS = 150  # up to here, fractions are cheap enough to order two wake prices that balls cannot

SECONDS_WORTH_SHARING = 4.0  # of a sweep that is left; starting the workers takes about one

# The reference of `verify`
DENSE_SOLVE_LEVELS = 40  # a dense solve is the plainest check, but takes cubic time
EXACT_CHECK_LEVELS = 300  # above this, fractions grow too long, and balls take over
