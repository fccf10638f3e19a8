"""The options that say what a turning event is."""

from weberlaw.cli.groups import options_of
from weberlaw.model.settings import EventSettings

EventOptions = options_of(EventSettings, "Events", "settings")
