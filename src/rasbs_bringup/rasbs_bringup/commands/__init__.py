"""One module per subcommand of `rasbs`.

Each has a docstring for the help, `add_arguments(parser)` and `run(arguments)`, which returns the exit status.
"""
