"""The public verbs, one to a module. `reservecli` exports them."""
