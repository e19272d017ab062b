"""The two ways to run the tests: quick, which is the default, and full, with `--full`.

A quick run needs nothing but Python. It differs from a full run so:

- A test marked `slow` is deselected. With `slow(keep=5)`, five of its cases stay, evenly spread.
- A sweep over a parameter named `seed` keeps only its first few seeds.
- Hypothesis tries fewer examples.
- A test that asks `machine.tool` for a system tool is skipped, and says why.
- The fixtures `installed` and `node_library` build no wheel and compile no C.
"""

from collections import defaultdict

from hypothesis import HealthCheck, settings

QUICK_SEEDS = 2
QUICK_EXAMPLES = 6
FULL_EXAMPLES = 100
NEEDS_TOOLS = "uses system tools, so it runs only with --full (make test FULL=1)"

_is_full_run = False


def is_full_run():
    """Whether pytest was given `--full`."""
    return _is_full_run


def choose(full):
    """Sets the tier. This must precede collection, which is when Hypothesis reads its settings."""
    global _is_full_run
    _is_full_run = full
    settings.register_profile(
        "seeded",
        max_examples=FULL_EXAMPLES if full else QUICK_EXAMPLES,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=HealthCheck,
    )
    settings.load_profile("seeded")


def quick_cases(items):
    """The set of collected cases that a quick run keeps."""
    cases_by_test = defaultdict(list)
    for item in items:
        cases_by_test[item.parent, item.originalname].append(item)
    kept = set()
    for cases in cases_by_test.values():
        kept.update(_without_slow_cases(_with_first_seeds(cases)))
    return kept


def _with_first_seeds(cases):
    first_seeds = list(dict.fromkeys(map(_seed_of, cases)))[:QUICK_SEEDS]
    return [case for case in cases if _seed_of(case) in first_seeds]


def _seed_of(case):
    return case.callspec.params.get("seed") if hasattr(case, "callspec") else None


def _without_slow_cases(cases):
    slow = [case for case in cases if case.get_closest_marker("slow")]
    if not slow:
        return cases
    count = slow[0].get_closest_marker("slow").kwargs.get("keep", 0)
    sample = [slow[place * len(slow) // count] for place in range(count)]
    return [case for case in cases if case not in slow or case in sample]
