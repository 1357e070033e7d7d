"""Presents a fit."""

from kappafit.report.results.fit.drawings import figures
from kappafit.report.results.fit.findings import details, headline, sentences, title
from kappafit.report.results.fit.posterior import draws_table
from kappafit.report.results.fit.tabulation import frame, tables

__all__ = ["details", "draws_table", "figures", "frame", "headline", "sentences", "tables", "title"]
