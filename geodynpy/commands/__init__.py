"""Each command as one Python call: a workflow, its files and its report. `geodynpy` exports them."""
