"""Writes the `metadata.yaml` that `ros2 bag` needs to open a folder of the black box's parts."""

import json
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from mcap.reader import SeekingReader

from rail_common.atomic import replacing

NAME = "metadata.yaml"
ROSBAG2_VERSION = 5  # the oldest that lists each file's times, which every ROS since Humble reads


class _Summary(NamedTuple):
    start_ns: int
    end_ns: int
    counts: dict[tuple[str, str], int]  # by topic and type


class PartIndex:
    """Only whole parts are listed. RASBS itself also reads one that is still open, or that a power cut left."""

    def __init__(self) -> None:
        self._summaries: dict[Path, dict[str, _Summary | None]] = {}  # of the latest folders, by each part's name

    def write(self, folder: Path, finished: Sequence[Path]) -> None:
        known = self._summaries.pop(folder, {})
        summaries = {part.name: known[part.name] if part.name in known else _summary(part) for part in finished}
        self._summaries = dict([*self._summaries.items(), (folder, summaries)][-2:])  # the run's and an event's
        if whole := {name: summary for name, summary in summaries.items() if summary}:
            with replacing(folder / NAME) as scratch:
                # JSON is YAML too, and is written a hundred times faster.
                scratch.write_text(json.dumps({"rosbag2_bagfile_information": _about(whole)}), encoding="utf-8")


def _summary(part: Path) -> _Summary | None:
    try:
        with part.open("rb") as file:
            found = SeekingReader(file).get_summary()
        if found is None or found.statistics is None or not found.statistics.message_count:
            return None
        counts = found.statistics.channel_message_counts
        channels = found.channels.values()
        by_topic = {(each.topic, found.schemas[each.schema_id].name): counts.get(each.id, 0) for each in channels}
        return _Summary(found.statistics.message_start_time, found.statistics.message_end_time, by_topic)
    except Exception:  # a part that was cut off fails in many ways, and none may stop the recording
        return None


def _about(parts: dict[str, _Summary]) -> dict[str, Any]:
    counts = sum((Counter(part.counts) for part in parts.values()), Counter[tuple[str, str]]())
    start_ns, end_ns = min(part.start_ns for part in parts.values()), max(part.end_ns for part in parts.values())
    plain = {"serialization_format": "cdr", "offered_qos_profiles": ""}
    return {
        "version": ROSBAG2_VERSION,
        "storage_identifier": "mcap",
        **_span(_Summary(start_ns, end_ns, counts)),
        "topics_with_message_count": [
            {"topic_metadata": {"name": topic, "type": kind, **plain}, "message_count": count}
            for (topic, kind), count in counts.items()
        ],
        "compression_format": "",
        "compression_mode": "",
        "relative_file_paths": list(parts),
        "files": [{"path": name, **_span(part)} for name, part in parts.items()],
    }


def _span(summary: _Summary) -> dict[str, Any]:
    return {
        "starting_time": {"nanoseconds_since_epoch": summary.start_ns},
        "duration": {"nanoseconds": summary.end_ns - summary.start_ns},
        "message_count": sum(summary.counts.values()),
    }
