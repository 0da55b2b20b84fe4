"""How like real cities generated ones are, beside how like each other two samples of real ones are."""
