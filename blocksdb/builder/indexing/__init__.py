"""Making a family ready for the prefilter: choosing its words, and calibrating the stages."""
