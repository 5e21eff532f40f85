"""Pictures, drawn with matplotlib but without pyplot, so that they need no screen."""
