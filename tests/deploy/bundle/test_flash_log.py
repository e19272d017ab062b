import pytest

from deploy.bundle.flash_log import FlashLog
from deploy.config import NodeConfig


@pytest.mark.parametrize(("tag", "holders"), [(77, ["n2"]), (0, ["n1", "n2"])])
def test_a_tagged_board_stands_only_for_its_latest_node(tmp_path, tag, holders):
    for node_id in ("n1", "n2"):
        config = NodeConfig(node_id, 1, "A", 3000, 2700, 1500, 1800, 2000)
        FlashLog(tmp_path).append(config, "uploaded", "COM3", board=tag, was=None)
    assert list(FlashLog(tmp_path).holders) == holders
