"""The likelihood under heavy-tailed circular noise, which has no sufficient sums."""

from weberlaw.inference.fit.circular.likelihood import Circular as Circular
