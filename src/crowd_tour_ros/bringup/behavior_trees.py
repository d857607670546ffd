"""Whether a behaviour tree of Nav2 replans up to its goal, and a copy of one that does. It imports no ROS.

The crowd's costs are never lethal. So a tree that keeps its path while that is valid does not see them change.
"""

import math
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, tostring

import yaml
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from crowd_tour_core.formats.atomic import write_text
from crowd_tour_core.formats.text import parse_number, read_document
from crowd_tour_core.support.errors import InputError

STOCK_TREE = "behavior_trees/navigate_to_pose_w_replanning_and_recovery.xml"  # in nav2_bt_navigator's share folder
TREE_PARAMETER = "default_nav_to_pose_bt_xml"  # of bt_navigator
_NEAR_GOAL, _DISTANCE, _DEFAULT_M = "IsGoalNearby", "proximity_threshold", 1.0
_KEEPING_NODES = {"IsPathValid", "ValidatePath", "GoalUpdatedController"}


def kept_path_m(path: Path) -> float:
    """Return the distance from the goal within which a tree keeps a valid path. It is infinite if it always does."""
    tree = _read(path)
    distances = [parse_number(node.get(_DISTANCE, "")) for node in tree.iter(_NEAR_GOAL)]
    if distances:
        return max(_DEFAULT_M if distance is None else distance for distance in distances)
    return math.inf if any(node.tag in _KEEPING_NODES for node in tree.iter()) else 0.0


def replanning_changes(stock_tree: Path, folder: Path) -> list[Path]:
    """Return the parameter files that make Nav2 replan up to the goal: none if its stock tree does so already.

    Lyrical's does not. Its copy differs in that one distance, and so keeps the stock recoveries.
    """
    if not kept_path_m(stock_tree):
        return []
    tree, copy, changes = _read(stock_tree), folder / "replanning.xml", folder / "replanning.yaml"
    for node in tree.iter(_NEAR_GOAL):
        node.set(_DISTANCE, "0.0")
    write_text(copy, tostring(tree, encoding="unicode"))
    write_text(changes, yaml.safe_dump({"bt_navigator": {"ros__parameters": {TREE_PARAMETER: str(copy)}}}))
    return [changes]


def _read(path: Path) -> Element:
    try:
        tree: Element = fromstring(read_document(path))
    except (ParseError, DefusedXmlException) as error:
        raise InputError(f"{path}: is not a behaviour tree: {error}") from error
    return tree
