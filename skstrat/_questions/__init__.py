"""What can be asked of an evaluation: functions of an engine, which does not know them."""
