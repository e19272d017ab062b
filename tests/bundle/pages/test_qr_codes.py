import random
import string

import pytest
import segno

from planner.bundle.pages.qr_codes import modules


@pytest.mark.parametrize(
    "alphabet", [string.digits, "0123456789ABCZ.-", string.ascii_letters + "019._-%:", "a0"]
)
def test_a_code_made_from_its_parts_is_segnos_own(alphabet):
    r = random.Random(0)
    for length in [*range(1, 50), 153] * 2:
        text = "".join(r.choices(alphabet, k=length))
        whole = segno.make_qr(text, error="M", mask=2).matrix
        assert modules(text).tolist() == list(map(list, whole)), text
