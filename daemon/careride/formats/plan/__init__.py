"""The plan file: one JSON format for a planned day and a driven one."""

from careride.formats.plan.reading import plan_from_json, read_plan, stop_from_json
from careride.formats.plan.writing import plan_to_json, promise_to_json, stop_to_json, write_plan

__all__ = [
    "plan_from_json",
    "plan_to_json",
    "promise_to_json",
    "read_plan",
    "stop_from_json",
    "stop_to_json",
    "write_plan",
]
