"""Diagnostics to and from diagnostic_msgs."""

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from rail_common.diagnostics import Diagnostic, Level


def to_status(diagnostic: Diagnostic, node_name: str) -> DiagnosticStatus:
    return DiagnosticStatus(
        level=bytes([diagnostic.level]),
        name=f"{node_name}: {diagnostic.name}",
        message=diagnostic.message,
        hardware_id=node_name,
        values=[KeyValue(key=key, value=_text(value)) for key, value in diagnostic.values.items()],
    )


def from_status(status: DiagnosticStatus) -> Diagnostic:
    values = {pair.key: pair.value for pair in status.values}
    return Diagnostic(status.name, Level(status.level[0]), status.message, values)


def _text(value: float | str) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)
