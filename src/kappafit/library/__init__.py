"""The Python face: functions, arguments, public classes, saving and loading, the table of jobs."""
