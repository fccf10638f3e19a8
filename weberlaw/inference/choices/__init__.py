"""From choices at a fork to the posteriors of the choice functions."""

from weberlaw.inference.choices.fitting import fit_fork as fit_fork
