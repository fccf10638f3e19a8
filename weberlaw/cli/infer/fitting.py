"""The options of a fit."""

from weberlaw.cli.groups import options_of
from weberlaw.model.settings import BEYOND_EVENTS, FitSettings
from weberlaw.model.table_options import TableOptions

PANEL = "Fit"

AnalysisOptions = options_of(FitSettings, PANEL)
FitOptions = options_of(FitSettings, PANEL, without=BEYOND_EVENTS)
SamplingOptions = options_of(FitSettings, PANEL, only=["priors", "max_steps", "seed"])
ReadingOptions = options_of(TableOptions, "Reading the table")
