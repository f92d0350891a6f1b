"""The untrusted stage that proposes the nominal input. Start reading at guidance.py."""
