"""What the dispatcher calls. It stands apart, so that whoever needs only the block imports no more."""

from reservecli.fitting.selected.first_choices import fit
from reservecli.fitting.selected.roll_forward import roll_to_data, roll_to_spec

__all__ = ["fit", "roll_to_data", "roll_to_spec"]
