"""Reports: one self-contained HTML page, and its figures as files."""

from geodynpy.report.sensitivity import sensitivity_figure
from geodynpy.report.solution import write_report

__all__ = ["sensitivity_figure", "write_report"]
