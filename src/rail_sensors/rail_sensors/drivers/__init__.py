"""Devices, from bytes and pulses to stamped samples. The nodes only add a clock and topics."""
