"""Making families from labelled sequences: building, enriching and cross-validating."""
