"""What movements, zones and the acceptance factors cost when they are off.

The baseline is a copy of the package in which their switches are constants, so that the compiler drops them.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import farmspread as fs

SWITCHES = {
    r"(world\.)?model\.(traffic\.used|damped|standstill\.enabled)": "False",
    r"len\((world\.)?model\.zones\)": "0",
    r"(\w+\.)?route == MOVEMENT": "False",
    r"(world\.)?(model\.)?disease\.first_report_delay_days": "0.0",
    r"(model\.)?disease\.peak": "1.0",
}
MEASURE = "from workload import *; print(time_engine(Prepared(clustered_farms(8000)), SCENARIO, 500).ns_per_infection)"


def main() -> None:
    package = Path(fs.__file__).parent
    with tempfile.TemporaryDirectory() as folder:
        for source in shutil.copytree(package, Path(folder, "farmspread")).glob("engine/simulate/**/*.py"):
            for switch, constant in SWITCHES.items():
                source.write_text(re.sub(switch, constant, source.read_text()))
        times: dict[str, list[float]] = {str(package.parent): [], folder: []}
        for path in list(times) * 4:
            environment = os.environ | {"PYTHONPATH": path}
            times[path].append(
                float(
                    subprocess.check_output([sys.executable, "-c", MEASURE], cwd=Path(__file__).parent, env=environment)
                )
            )
    off, absent = map(min, times.values())
    print(f"{off:.0f} ns per infection with them off, and {absent:.0f} without them: {off / absent - 1:+.1%}")


if __name__ == "__main__":
    main()
