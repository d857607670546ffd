"""The sample venues that come with the project."""
