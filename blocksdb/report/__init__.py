"""Pictures: logos and plots."""
