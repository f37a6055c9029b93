import resource
import sys

import psutil
import pytest

from sced_cli.base.memory import check_room


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux reports its limits")
def test_a_cap_that_is_nearly_reached():
    check_room()
    soft, hard = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 64 * 2**20, hard))
    try:
        with pytest.raises(MemoryError):
            check_room()
    finally:
        resource.setrlimit(resource.RLIMIT_AS, (soft, hard))
