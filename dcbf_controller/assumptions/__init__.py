"""The untrusted stage that compares a base with its team file. Start reading at checks.py."""
