"""`crowd-tour doctor` on a real Nav2, by `make test-nav2`."""

import json
import subprocess
import sys

import yaml
from std_srvs.srv import Trigger

from crowd_tour_core.support.share import shared_path
from crowd_tour_ros.bringup.launching import package_share
from real_nav2 import START_UP_S, loopback


def doctor(simulation):
    """Return the exit status and the JSON document, once the suite's nodes have all had their first input."""
    simulation.until(lambda: all(each.message == "OK" for each in ours(simulation)), START_UP_S)
    command = [sys.executable, "-m", "crowd_tour_cli", "doctor", "--json", "--timeout=60"]
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    print(done.stdout)
    return done.returncode, json.loads(done.stdout)


def ours(simulation):
    return [status for status in simulation.reports.values() if status.hardware_id == "crowd_tour"]


def stock_values(changes, stock):
    """Return the stock value of each changed parameter that has one."""
    return {
        key: stock_values(value, stock[key]) if isinstance(value, dict) else stock[key]
        for key, value in changes.items()
        if key in stock
    }


def test_the_doctor_finds_nothing_in_our_own_launch_and_moves_nothing(tmp_path):
    with loopback(tmp_path) as simulation:
        assert doctor(simulation) == (0, {"version": 1, "findings": [], "unchecked": []})
        seen = len(simulation.trail)
        simulation.until(lambda: len(simulation.trail) > seen + 10)
        assert simulation.trail[-1][1:] == simulation.trail[0][1:]


def test_the_doctor_names_the_changes_that_stock_parameters_need(tmp_path):
    """The launch always adds our filters, so one is disabled and the other is given a wrong topic."""
    stock = yaml.safe_load((package_share("nav2_bringup") / "params/nav2_params.yaml").read_text())
    undone = stock_values(yaml.safe_load(shared_path("config/nav2.yaml").read_text()), stock)
    undone["global_costmap"]["global_costmap"]["ros__parameters"] |= {
        "closures": {"enabled": False},
        "crowd": {"filter_info_topic": "/guide/crowd_costmap/filter_info"},
    }
    (tmp_path / "nav2.yaml").write_text(yaml.safe_dump(undone))
    with loopback(tmp_path, nav2_params=tmp_path / "nav2.yaml", top_speed=1.0) as simulation:
        status, document = doctor(simulation)
        assert status == 1
        assert [finding["change"] for finding in document["findings"]] == [
            "In global_costmap, set closures.enabled: true.",
            "In global_costmap, set crowd.filter_info_topic: /crowd_costmap/filter_info.",
            "In controller_server, set FollowPath.vx_min: 0.0.",
            "In controller_server, set progress_checker.movement_time_allowance: 30.0.",
            "Start the suite with top_speed:=0.5.",
            "In global_costmap, set update_frequency: 4.0.",
            "In local_costmap, set width: 5. In local_costmap, set height: 5.",
            "In bt_navigator, set default_server_timeout: 1000.",
            "In global_costmap, set always_send_full_costmap: false.",
            "In controller_server, set FollowPath.visualize: false.",
        ]
        assert simulation.call(Trigger, "lifecycle_manager_navigation/is_active").success
