"""A strip's parts on their boards, kept on the same frame."""
