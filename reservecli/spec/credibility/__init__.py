"""The spec of the credibility model."""

from reservecli.spec.credibility.model import CredibilitySpec

__all__ = ["CredibilitySpec"]
